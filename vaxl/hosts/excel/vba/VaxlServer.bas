' Reaches Python through xlwings' DLL. The command is fixed when the add-in is built: nothing here reads a workbook,
' so no workbook can choose the code that runs, and all workbooks share one process.
Option Explicit
Option Private Module

#If Win64 Then
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "$dll_64" (ByRef result As Variant, ByVal command As String, ByVal mode As Long) As Long
Private Const DLL_NAME As String = "$dll_64"
#Else
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "$dll_32" (ByRef result As Variant, ByVal command As String, ByVal mode As Long) As Long
Private Const DLL_NAME As String = "$dll_32"
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal path As LongPtr) As LongPtr

Private isLoaded As Boolean

Public Function VaxlCommand() As String
    VaxlCommand = $command
End Function

Public Function VaxlDllFolder() As String
    VaxlDllFolder = $dll_folder
End Function

Public Function VaxlAsk(ByVal formula As String, ByRef inputs As Variant) As Variant
    Dim server As Variant, path As String
    If Not isLoaded Then
        path = VaxlDllFolder() & "\" & DLL_NAME
        If LoadLibraryW(StrPtr(path)) = 0 Then Err.Raise 1000, "vaxl", "Cannot load " & path
        isLoaded = True
    End If
    If XLPyDLLActivateAuto(server, VaxlCommand(), 1) <> 0 Then Err.Raise 1000, "vaxl", CStr(server)
    VaxlAsk = server.CallUDF("vaxl.udfs", formula, inputs)
End Function
