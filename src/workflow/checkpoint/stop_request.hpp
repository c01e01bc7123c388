#pragma once

namespace randdiag::workflow {

/// From now on SIGUSR1 asks this process to stop, rather than ending it. Call it as early as the
/// command line shows that there is a checkpoint to save to.
void listen_for_stop_request();

/// Whether this rank has been asked. Ranks get the signal at different moments, and some may not
/// get it at all: agree with Communicator::any before acting on it.
bool stop_requested();

}  // namespace randdiag::workflow
