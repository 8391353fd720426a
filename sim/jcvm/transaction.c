/* Transactions (Java Card RE 7). One is a savepoint of the store, so it also covers the toolkit
 * registry and the files; it never spans a wait for the terminal. */
#include "jcvm/run.h"

#include "base/reader.h"
#include "jcvm/api/framework.h"

enum {
    NON_ATOMIC_LOG_MAX = 4 << 20,
};

static bool note_in_transaction(struct jc_run *run, const struct object *object, size_t offset,
                                struct bytes bytes, bool atomic)
{
    struct transaction *transaction = &run->transaction;
    size_t logged = transaction->non_atomic.len;

    if (atomic && transaction->used + bytes.len <= COMMIT_CAPACITY) {
        transaction->used += bytes.len;
        return true;
    }
    if (!atomic) {
        writer_u16(&transaction->non_atomic, object->handle);
        writer_uint(&transaction->non_atomic, offset, 4);
        writer_uint(&transaction->non_atomic, bytes.len, 4);
        writer_bytes(&transaction->non_atomic, bytes);
        if (writer_ok(&transaction->non_atomic))
            return true;
        writer_truncate(&transaction->non_atomic, logged);
    }
    run_throw(run, &jc_transaction_exception, TRANSACTION_BUFFER_FULL, NULL);
    return false;
}

void run_write(struct jc_run *run, struct object *object, size_t offset, struct bytes bytes,
               bool atomic)
{
    if (object->parent) {
        offset += object->parent_offset;
        object = run_object(run, object->parent);
    }
    if (!run_ok(run))
        return;
    if (!object->transient &&
        (!run_charge(run, STEPS_PER_LASTING_WRITE + bytes.len) ||
         (run->transaction.open && !note_in_transaction(run, object, offset, bytes, atomic))))
        return;
    object_write(object, offset, bytes);
}

void run_write_number(struct jc_run *run, struct object *object, size_t offset, size_t width,
                      int32_t value, bool atomic)
{
    uint8_t buffer[4];
    struct writer number = WRITER_OVER(buffer);

    writer_uint(&number, (uint32_t)value, 4);
    run_write(run, object, offset, bytes_from(writer_view(&number), 4 - width), atomic);
}

void transaction_begin(struct jc_run *run)
{
    run->transaction = (struct transaction){.open = true,
                                            .savepoint = store_savepoint(run->vm->store),
                                            .non_atomic = writer_growing(NON_ATOMIC_LOG_MAX)};
}

void transaction_commit(struct jc_run *run)
{
    writer_free(&run->transaction.non_atomic);
    run->transaction = (struct transaction){0};
}

void transaction_abort(struct jc_run *run)
{
    struct reader log = reader_of(writer_view(&run->transaction.non_atomic));

    if (run->transaction.open && run->state != RUN_CANCELLED) {
        store_roll_back_to(run->vm->store, run->transaction.savepoint);
        run->steps -= (int64_t)heap_sync(run->vm);
        while (reader_left(&log) > 0) {
            struct object *object = heap_object(run->vm, reader_u16(&log));
            size_t offset = reader_u32(&log);
            struct bytes bytes = reader_bytes(&log, reader_u32(&log));

            if (object && offset + bytes.len <= object->size)
                object_write(object, offset, bytes);
        }
    }
    transaction_commit(run);
}
