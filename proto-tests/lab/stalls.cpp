// Preloaded under `--stalls`. It gives our daemons a slow disk and pauses between events, so that a test
// which counts on their speed fails nearly every time, and not once in a hundred runs.

#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace {

void stall(unsigned percent, unsigned longest_ms) {
    if (strncmp(program_invocation_short_name, "hsync-", 6) != 0) return;
    const int error = errno;
    unsigned dice[2];
    if (getrandom(dice, sizeof dice, 0) == sizeof dice && dice[0] % 100 < percent)
        usleep(dice[1] % (longest_ms * 1000));
    errno = error;
}

int sync_slowly(long call, int file) {
    stall(100, 400);
    return static_cast<int>(syscall(call, file));
}

} // namespace

int fsync(int fd) {
    return sync_slowly(SYS_fsync, fd);
}

int fdatasync(int fildes) {
    return sync_slowly(SYS_fdatasync, fildes);
}

int epoll_wait(int epfd, epoll_event* events, int maxevents, int timeout) {
    const int count = epoll_pwait(epfd, events, maxevents, timeout, nullptr);
    if (timeout != 0) stall(2, 800);
    return count;
}
