#include "tui/dashboard.h"

void editor_open(dashboard *self, int line) {
}

void editor_follow(dashboard *self) {
}

void editor_close(dashboard *self) {
}
