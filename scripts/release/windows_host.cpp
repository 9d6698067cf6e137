// Finds Node-API in the program that loads the addon. An import library would name node.exe, and so
// fail in Electron and in a Node that has been renamed.
//
// A call to an imported function goes through a pointer named `__imp_` and the function's name.
// This defines those pointers, for the functions that the build lists in KRIGE_NODE_API.
#include <windows.h>

#define KRIGE_FUNCTION(name) FARPROC __imp_##name;
extern "C" {
KRIGE_NODE_API
}
#undef KRIGE_FUNCTION

/// With the first priority that is free, it runs before the addon's other initialisers.
[[gnu::constructor(101)]] static void findNodeApi() {
  HMODULE host = GetModuleHandleW(L"libnode.dll");
  if (host == nullptr) {
    host = GetModuleHandleW(nullptr);
  }
#define KRIGE_FUNCTION(name) __imp_##name = GetProcAddress(host, #name);
  KRIGE_NODE_API
}
