#pragma once

#include "common/daemon/shell.h"

namespace hsync::agent {

Program program();

} // namespace hsync::agent
