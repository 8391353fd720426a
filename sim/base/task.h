/* Tasks: functions that run on a stack of their own, so that they can wait across commands. Only
 * one runs at a time, on the thread that resumed it. */
#pragma once

#include "base/bytes.h"

struct task;

/* Keeps the stacks of ended tasks, so that starting one makes no system call. Starts as zeros. */
struct task_pool {
    struct task *idle;
    size_t idle_count;
};

/* Every task must have ended. */
void task_pool_clear(struct task_pool *pool);

/* A task that has not started yet, or NULL without memory. */
struct task *task_new(struct task_pool *pool, void (*run)(void *arg), void *arg);
/* Runs the task until it waits or returns. False once it has returned: it is then gone. */
MUST_CHECK bool task_resume(struct task *task);
/* Lets the task run to its end, with every task_wait() failing. It is then gone. */
void task_cancel(struct task *task);

/* For the task itself: returns to whoever resumed it. False means that the task is cancelled, and
 * must free what it holds and return. */
MUST_CHECK bool task_wait(struct task *task);
bool task_is_cancelled(const struct task *task);
