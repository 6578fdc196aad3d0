#pragma once

#include "common/daemon/shell.h"

namespace hsync::combiner {

Program program();

} // namespace hsync::combiner
