' Makes a workbook's vaxl formulas call this add-in.
Option Explicit

Public Sub VaxlOpened(ByVal book As Object)
    Dim wasSaved As Boolean
    On Error GoTo failed
    If book.IsAddin Then Exit Sub
    wasSaved = book.Saved
    RepairLinks book
    If IsTemplate(book) Then VaxlEnterFormulas book
    book.Saved = wasSaved
    Exit Sub
failed:
    Application.StatusBar = "vaxl could not connect the formulas in " & book.Name & ": " & Err.Description
End Sub

' For any other workbook that shows #NAME?. Run it by name from the Macros dialog.
Public Sub VaxlRepairActiveWorkbook()
    RepairLinks ActiveWorkbook
    VaxlEnterFormulas ActiveWorkbook
End Sub

' Excel saves each call with a link to where the add-in was on that machine.
Private Sub RepairLinks(ByVal book As Object)
    Dim links As Variant, link As Variant
    links = book.LinkSources(1)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If Right$("\" & Replace(LCase$(link), "/", "\"), 10) = "\vaxl.xlam" Then
            If LCase$(link) <> LCase$(ThisWorkbook.FullName) Then book.ChangeLink link, ThisWorkbook.FullName, 1
        End If
    Next link
End Sub

Private Function IsTemplate(ByVal book As Object) As Boolean
    On Error Resume Next
    IsTemplate = Len(book.CustomDocumentProperties("vaxl template").Value) > 0
    Err.Clear
End Function

' A name that Excel read from a file may not bind to an add-in until it is entered again.
Public Sub VaxlEnterFormulas(ByVal book As Object)
    Dim sheet As Object, found As Object, cell As Object
    For Each sheet In book.Worksheets
        Set found = FormulaCells(sheet)
        If Not found Is Nothing Then
            For Each cell In found
                If cell.HasFormula Then
                    If CallsVaxl(cell.Formula) Then EnterFormula cell
                End If
            Next cell
        End If
    Next sheet
End Sub

Private Function FormulaCells(ByVal sheet As Object) As Object
    On Error Resume Next ' a sheet with no formulas raises an error
    Set FormulaCells = sheet.UsedRange.SpecialCells(-4123)
    Err.Clear
End Function

Private Function CallsVaxl(ByVal formula As String) As Boolean
    Dim name As Variant
    For Each name In VaxlNames()
        If InStr(1, formula, name & "(", vbTextCompare) > 0 Then CallsVaxl = True
    Next name
End Function

Private Sub EnterFormula(ByVal cell As Object)
    If cell.HasArray Then
        If cell.Address = cell.CurrentArray.Cells(1, 1).Address Then
            cell.CurrentArray.FormulaArray = Replace(cell.FormulaArray, "_xludf.", "")
        End If
    ElseIf HasDynamicArrays(cell) Then
        cell.Formula2 = Replace(cell.Formula2, "_xludf.", "")
    Else
        cell.Formula = Replace(cell.Formula, "_xludf.", "")
    End If
End Sub

Private Function HasDynamicArrays(ByVal cell As Object) As Boolean
    On Error Resume Next ' Excel 2019 and earlier have no Formula2
    HasDynamicArrays = Len(cell.Formula2) > 0
    Err.Clear
End Function
