#pragma once

namespace randdiag {

/// Locks an open file against other runs, on any node, until `descriptor` is closed. False if
/// another run holds it. A file system without locks gets none, and the answer is true.
bool try_to_lock(int descriptor);

}  // namespace randdiag
