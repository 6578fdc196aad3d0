#pragma once

#include "common/daemon/shell.h"

namespace hsync::signer {

Program program();

} // namespace hsync::signer
