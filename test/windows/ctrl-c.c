// Presses Ctrl-C in the console of the process with the given id, which Node has no way to do.
#include <stdlib.h>
#include <windows.h>

int main(int count, char** arguments) {
  FreeConsole();
  return !(count == 2 && AttachConsole(strtoul(arguments[1], NULL, 10)) &&
           SetConsoleCtrlHandler(NULL, TRUE) && GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0));
}
