#include "core/controller/unfold.h"
