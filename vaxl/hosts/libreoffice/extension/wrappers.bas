' Written by "vaxl install libreoffice". These give the formulas their plain names, in any workbook.
Option Compatible
Option Explicit

Private Function VaxlCall(name As String, inputs As Variant) As Variant
    Static formulas As Object
    Dim rows As Variant, row As Variant, table() As Variant, i As Long, j As Long
    On Error GoTo failed ' an error that is not trapped would stop LibreOffice with a dialog
    If IsNull(formulas) Then formulas = CreateUnoService("org.vaxl.Formulas")
    rows = formulas.call(name, inputs)
    ReDim table(0 To UBound(rows), 0 To UBound(rows(0)))
    For i = 0 To UBound(rows)
        row = rows(i)
        For j = 0 To UBound(row)
            table(i, j) = row(j)
        Next j
    Next i
    VaxlCall = table
    Exit Function
failed:
    VaxlCall = "#NAME? The vaxl extension is not loaded. Run: vaxl doctor"
End Function
