#include "repl/terminal/console.h"
#include "tui/dashboard.h"

int main(int count, char **arguments) {
    return program_main(count, arguments, dashboard_open);
}
