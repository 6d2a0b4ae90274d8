Attribute VB_Name = "XlnplRibbon"
Option Explicit
Option Private Module

' Opens an unsaved copy of the workbook that the button's tag names.
Public Sub XlnplOpenTemplate(control As IRibbonControl)
    On Error GoTo Failed
    XlnplRepair Workbooks.Add(XlnplTemplatePath(control.Tag)), True
    Exit Sub
Failed:
    MsgBox "The workbook could not be opened: run xlnpl doctor in a command prompt. " & Err.Description, vbExclamation, "xlnpl"
End Sub

Public Sub XlnplExplain(control As IRibbonControl)
    Dim reason As String
    If ActiveCell Is Nothing Then Exit Sub
    reason = XlnplWhy(ActiveCell)
    If reason = "" Then reason = "The selected cell holds no error."
    MsgBox reason, vbInformation, "xlnpl"
End Sub

Public Sub XlnplRepairLinks(control As IRibbonControl)
    If ActiveWorkbook Is Nothing Then Exit Sub
    MsgBox XlnplRepair(ActiveWorkbook, True) & " formulas were entered again.", vbInformation, "xlnpl"
End Sub

' Points a workbook at this copy of the add-in, and enters its xlnpl formulas again: all, or those that show #NAME?.
Public Function XlnplRepair(ByVal book As Workbook, ByVal everyFormula As Boolean) As Long
    Dim sheet As Worksheet
    Dim cell As Range
    Dim found As Range
    Relink book
    For Each sheet In book.Worksheets
        Set found = FormulaCells(sheet, everyFormula)
        If Not found Is Nothing Then
            For Each cell In found.Cells
                If everyFormula Or ShowsNameError(cell) Then
                    If EnterAgain(cell) Then XlnplRepair = XlnplRepair + 1
                End If
            Next cell
        End If
    Next sheet
End Function

' Excel saves a formula with the path of the add-in, which is another path on a colleague's machine.
Private Sub Relink(ByVal book As Workbook)
    Dim links As Variant
    Dim link As Variant
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If LCase$(Right$(link, 10)) = "xlnpl.xlam" And LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
            book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next link
End Sub

' SpecialCells raises an error where it finds nothing.
Private Function FormulaCells(ByVal sheet As Worksheet, ByVal everyFormula As Boolean) As Range
    On Error Resume Next
    If everyFormula Then
        Set FormulaCells = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
    Else
        Set FormulaCells = sheet.UsedRange.SpecialCells(xlCellTypeFormulas, xlErrors)
    End If
End Function

Private Function ShowsNameError(ByVal cell As Range) As Boolean
    If IsError(cell.Value2) Then ShowsNameError = (CStr(cell.Value2) = CStr(CVErr(2029)))
End Function

' A protected cell, or one in a Ctrl+Shift+Enter array, stays as it is.
Private Function EnterAgain(ByVal cell As Range) As Boolean
    On Error GoTo Unchanged
    If cell.HasFormula And Not cell.HasArray And XlnplUsedIn(cell.Formula2) Then
        cell.Formula2 = cell.Formula2
        EnterAgain = True
    End If
Unchanged:
End Function
