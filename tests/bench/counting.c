/* Counts allocations by standing in for the C library's allocator, so that those of every library
 * are seen, and system calls by tracing a child. */
#include "tests/bench/bench.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *ptr, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static volatile size_t allocations;

VUICC_API void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

VUICC_API void *calloc(size_t nmemb, size_t size)
{
    allocations++;
    return __libc_calloc(nmemb, size);
}

VUICC_API void *realloc(void *ptr, size_t size)
{
    allocations++;
    return __libc_realloc(ptr, size);
}

VUICC_API void *aligned_alloc(size_t alignment, size_t size)
{
    allocations++;
    return __libc_memalign(alignment, size);
}

VUICC_API int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    *memptr = aligned_alloc(alignment, size);
    return *memptr ? 0 : ENOMEM;
}

size_t count_allocations(struct work work, size_t steps)
{
    size_t before = allocations;

    for (size_t step = 0; step < steps; step++)
        work.run(work.arg, step);
    return allocations - before;
}

/* The work is made here, since an SQLite connection may not cross a fork. kill() is one system
 * call, and so is _exit(). */
_Noreturn static void be_traced(struct work work, size_t steps)
{
    if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) != 0)
        _exit(EXIT_FAILURE);
    kill(getpid(), SIGSTOP);
    for (size_t step = 0; step < steps; step++)
        work.run(work.arg, step);
    _exit(EXIT_SUCCESS);
}

size_t count_system_calls(struct work (*make)(void *arg), void *arg, size_t steps)
{
    pid_t child = fork();
    size_t stops = 0;
    int status = -1;

    if (child == 0)
        be_traced(make(arg), steps);
    for (; waitpid(child, &status, 0) == child && WIFSTOPPED(status); stops++)
        ptrace(PTRACE_SYSCALL, child, NULL, NULL);
    if (status != 0)
        die("cannot trace a child");
    /* The first stop is the signal and the last is _exit(). Any other call stops twice. */
    return (stops - 2) / 2;
}
