' Turns arguments into plain values, and failures into real error values.
Option Explicit
Option Private Module

' Python takes a range this long to be a whole column, and uses its filled part.
Private Const WHOLE_COLUMN As Long = 65536

Public Function VaxlCall(ByVal formula As String, ByRef inputs As Variant) As Variant
    Dim i As Long
    On Error GoTo failed
    For i = LBound(inputs) To UBound(inputs)
        inputs(i) = PlainValue(inputs(i))
    Next i
    VaxlCall = WithErrors(VaxlAsk(formula, inputs))
    Exit Function
failed:
    If formula = "VA_CHECK" Then
        VaxlCall = "vaxl did not answer. Run: vaxl doctor. " & Err.Description
    Else
        VaxlCall = CVErr(2015)
    End If
End Function

Private Function PlainValue(ByRef argument As Variant) As Variant
    Dim height As Long
    If IsMissing(argument) Then
        PlainValue = Empty
    ElseIf Not IsObject(argument) Then
        PlainValue = argument
    ElseIf argument.Areas.Count > 1 Then
        PlainValue = "#REF! a range in several pieces; pass each piece as its own argument"
    ElseIf argument.Rows.Count > WHOLE_COLUMN Then
        height = argument.Worksheet.UsedRange.Row + argument.Worksheet.UsedRange.Rows.Count - argument.Row
        If height < WHOLE_COLUMN Then height = WHOLE_COLUMN
        If height > argument.Rows.Count Then height = argument.Rows.Count
        PlainValue = argument.Resize(height).Value2
    Else
        PlainValue = argument.Value2 ' Value would round currency to four places
    End If
End Function

Private Function WithErrors(ByVal result As Variant) As Variant
    Dim i As Long, j As Long
    If Not IsArray(result) Then
        result = AsError(result)
    ElseIf IsTable(result) Then
        For i = LBound(result, 1) To UBound(result, 1)
            For j = LBound(result, 2) To UBound(result, 2)
                result(i, j) = AsError(result(i, j))
            Next j
        Next i
    Else
        For i = LBound(result) To UBound(result)
            result(i) = AsError(result(i))
        Next i
    End If
    WithErrors = result
End Function

' xlwings returns a single row with one dimension.
Private Function IsTable(ByRef result As Variant) As Boolean
    On Error Resume Next
    IsTable = UBound(result, 2) >= 0
    Err.Clear
End Function

Private Function AsError(ByVal cell As Variant) As Variant
    AsError = cell
    If VarType(cell) <> vbString Then Exit Function
    If Left$(cell, 7) = "#VALUE!" Then AsError = CVErr(2015)
    If Left$(cell, 5) = "#NUM!" Then AsError = CVErr(2036)
    If Left$(cell, 4) = "#N/A" Then AsError = CVErr(2042)
End Function
