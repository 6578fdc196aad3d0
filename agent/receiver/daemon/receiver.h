#pragma once

#include "common/daemon/shell.h"

/// hsync-agent with `mode: receiver`: a parent's UPDATE Receiver. ../rules decides, and this folder does the
/// I/O.
namespace hsync::agent::receiver {

/// For Program::read_config.
std::any read_own_config(const ConfigValue& root, const Settings& settings);
bool is_configured(const Configuration& configuration);

Result<std::unique_ptr<Daemon>> start(Loop& loop, const Configuration& configuration);
std::string key_file_in(const std::string& storage);
/// Makes the receiver's key if it has none.
Result<std::vector<Record>> published_records(const Configuration& configuration);
/// The same, for the operator to publish.
Result<Output> initialise(const Configuration& configuration);
std::vector<Command> commands();

} // namespace hsync::agent::receiver
