Option Explicit

Private WithEvents Watcher As Application

Private Sub Workbook_Open()
    Set Watcher = Application
    ' MacroOptions refuses to work on a hidden add-in. Without it, only the wizard's help is missing.
    On Error Resume Next
    ThisWorkbook.IsAddin = False
    XlnplDescribe
    ThisWorkbook.IsAddin = True
    ThisWorkbook.Saved = True
End Sub

Private Sub Watcher_WorkbookOpen(ByVal Wb As Workbook)
    Dim isTemplate As Boolean
    If Wb.IsAddin Then Exit Sub
    ' A template shows stored values, so a formula that has not bound to the add-in would not show #NAME? yet.
    On Error Resume Next
    isTemplate = (Wb.Names("xlnpl_format").Name <> "")
    XlnplRepair Wb, isTemplate
End Sub
