#include "base/task.h"
#include "tests/unit/support/test.h"

#include <stdlib.h>

struct counter {
    struct task *task;
    int steps, reached;
    bool returned;
};

static void count(void *arg)
{
    struct counter *counter = arg;
    char *held = malloc(100);

    for (int step = 1; step <= counter->steps; step++) {
        counter->reached = step;
        if (!task_wait(counter->task))
            break;
    }
    free(held);
    counter->returned = true;
}

TEST(many_tasks_wait_at_once_and_keep_their_locals)
{
    struct task_pool pool = {0};
    struct counter counters[10];

    for (size_t i = 0; i < ARRAY_LEN(counters); i++)
        counters[i] = (struct counter){task_new(&pool, count, &counters[i]), .steps = 3};
    for (int step = 1; step <= 4; step++) {
        for (size_t i = 0; i < ARRAY_LEN(counters); i++) {
            ck_assert(task_resume(counters[i].task) == (step <= 3));
            ck_assert_int_eq(counters[i].reached, step <= 3 ? step : 3);
        }
    }
    task_pool_clear(&pool);
}

TEST(a_cancelled_task_unwinds_and_its_stack_serves_the_next)
{
    struct task_pool pool = {0};
    struct counter first = {task_new(&pool, count, &first), .steps = 100};

    ck_assert(task_resume(first.task));
    task_cancel(first.task);
    ck_assert(first.returned);
    ck_assert_int_eq(first.reached, 1);

    struct counter second = {task_new(&pool, count, &second), .steps = 1};
    ck_assert_ptr_eq(second.task, first.task);
    ck_assert(task_resume(second.task));
    ck_assert(!task_resume(second.task));
    task_pool_clear(&pool);
}
