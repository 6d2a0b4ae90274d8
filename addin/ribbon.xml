<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="xlnplTab" label="xlnpl">
        <group id="xlnplNew" label="New workbook">
          <button id="xlnplProvisioning" tag="provisioning" label="Provisioning" size="large" imageMso="TableInsertExcel" onAction="XlnplOpenTemplate" />
          <button id="xlnplCourts" tag="court-what-if" label="Court what-if" onAction="XlnplOpenTemplate" />
          <button id="xlnplCalibration" tag="calibration" label="Calibration" onAction="XlnplOpenTemplate" />
          <button id="xlnplRecoveries" tag="recoveries" label="Recoveries" onAction="XlnplOpenTemplate" />
          <button id="xlnplForward" tag="forward-looking" label="Forward-looking LGD" onAction="XlnplOpenTemplate" />
        </group>
        <group id="xlnplHelp" label="Help">
          <button id="xlnplWhy" label="Explain error" size="large" imageMso="ErrorChecking" onAction="XlnplExplain" />
          <button id="xlnplFunctions" tag="help" label="Functions" onAction="XlnplOpenTemplate" />
          <button id="xlnplSelfTest" tag="self-test" label="Self-test" onAction="XlnplOpenTemplate" />
          <button id="xlnplLinks" label="Repair links" onAction="XlnplRepairLinks" />
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
