/* A card with ten times the files, applets or heap objects, against the smaller one. Commands go to
 * what was made last, where a walk would end. */
#include "tests/bench/bench.h"

#include "tests/unit/jcvm/applets.h"

#include <malloc.h>
#include <string.h>

#define TIME_LIMIT 1.3

enum {
    LARGE,
    SMALL,
    FACTOR = 10,
    STEPS = 500,
    PROFILE_MAX = 1 << 20,
    FIRST_FILE = 0x4000,
};

struct sized_card {
    unsigned count;
    const char *profile, *file;
    vuicc_card *card;
};

/* Hex, with the number of the last thing for each %04X. */
struct sized_command {
    const char *work;
    const char *before, *commands[2];
    const char *tar; /* the command goes there in a secured packet */
};

struct kind {
    const char *things;
    unsigned count; /* in the smaller card */
    void (*write_profile)(struct writer *yaml, unsigned count);
    unsigned first;
    struct sized_command commands[5];
};

static void write_files(struct writer *yaml, unsigned count)
{
    writer_printf(yaml, "extends: blank\nfiles:\n");
    for (unsigned i = 0; i < count; i++)
        writer_printf(yaml, "  EF.%04X: {size: 16, access: {update: always}}\n", FIRST_FILE + i);
}

/* Instances of the echo plugin, each with a TAR and so with a toolkit entry. */
static void write_applets(struct writer *yaml, unsigned count)
{
    writer_printf(yaml, "extends: default\napplications:\n");
    for (unsigned i = 0; i < count; i++)
        writer_printf(yaml, "  F0000000EC%04X: {module: F076756963630201, tars: [C0%04X]}\n", i, i);
}

/* A Java Card applet with `count` arrays. It returns a byte of the last, which P1 replaces. */
static void write_objects(struct writer *yaml, unsigned count)
{
    const char *source = test_format(
        ".package " PACKAGE " 1.0" APPLET_CLASS(
            "Main", APPLET,
            "sspush %u anewarray Object putstatic_a Main.all sconst_0 sstore 4 "
            "more: getstatic_a Main.all sload 4 bspush 16 newarray 11 dup putstatic_a Main.last "
            "aastore sinc 4 1 sload 4 sspush %u if_scmplt more") PROCESS
        "getstatic_a Main.last sconst_0 aload_2 sconst_2 baload bastore "
        "getstatic_a Main.last sconst_0 baload" ANSWER ".static a all .static a last",
        count, count);

    writer_printf(yaml, "extends: blank\njava_card: {lasting_memory: 1000000}\n");
    writer_printf(yaml, "load_files:\n  " PACKAGE ": {code: \"%s\"}\n", to_hex(assemble(source)));
    writer_printf(yaml, "applications:\n  " APPLET ": {}\n");
}

#define SELECT_FILE "00A4000C02 %04X"
#define SELECT_ECHO "00A4040007 F0000000EC%04X"

static const struct kind kinds[] = {
    {"files",
     300,
     write_files,
     FIRST_FILE,
     {{"SELECT and READ BINARY", .commands = {SELECT_FILE, "00B0000010"}},
      {"stored UPDATE BINARY", SELECT_FILE, .commands = {"00D600000100", "00D600000101"}}}},
    {"applets",
     24,
     write_applets,
     0,
     {{"SELECT and READ BINARY", .commands = {"00A4080C022F05", "00B0000002"}},
      {"STATUS", .commands = {"80F2000C"}},
      {"SELECT of one and a command to it", .commands = {SELECT_ECHO, "80000000020102"}},
      {"secured packet to one", .commands = {"0102"}, .tar = "C0%04X"}}},
    {"heap objects",
     1000,
     write_objects,
     0,
     {{"SELECT of their applet and a command", .commands = {SELECT_APPLET, "8000000002"}},
      {"command that stores one", SELECT_APPLET, .commands = {"8000010002", "8000020002"}}}},
};

static struct bytes with_number(const char *pattern, unsigned number)
{
    const char *place = pattern ? strchr(pattern, '%') : NULL;

    if (!place)
        return pattern ? unhex(pattern) : NO_BYTES;
    return unhex(test_format("%.*s%04X", (int)(place - pattern), pattern, number));
}

static const char *row_name(const struct kind *kind, const char *work)
{
    return test_format("%u %s against %u: %s", FACTOR * kind->count, kind->things, kind->count,
                       work);
}

static void compare_command(const struct kind *kind, const struct sized_command *command,
                            const struct sized_card cards[SIDES])
{
    struct repetition repetitions[SIDES];
    struct packets *packets[SIDES] = {0};
    struct work works[SIDES];
    double seconds[SIDES];

    for (size_t i = 0; i < SIDES; i++) {
        unsigned last = kind->first + cards[i].count - 1;
        /* A packet's stored counter would hide the rest of its cost. */
        vuicc_card *card = command->tar ? card_open(cards[i].profile, NULL, false)
                                        : card_open(NULL, cards[i].file, false);

        repetitions[i] = (struct repetition){
            card,
            {with_number(command->commands[0], last), with_number(command->commands[1], last)}};
        if (command->before)
            card_do(card, with_number(command->before, last));
        if (command->tar)
            packets[i] =
                packets_new(card, with_number(command->tar, last), repetitions[i].commands[0]);
        works[i] = packets[i] ? packets_work(packets[i])
                              : (struct work){repetition_run, .arg = &repetitions[i]};
    }
    time_in_turns(CLOCK_THREAD_CPUTIME_ID, works, SIDES, STEPS, seconds);
    report_ratio(row_name(kind, command->work), SECONDS, seconds[LARGE], seconds[SMALL],
                 TIME_LIMIT);
    for (size_t i = 0; i < SIDES; i++) {
        if (packets[i])
            packets_free(packets[i]);
        vuicc_card_close(repetitions[i].card);
    }
}

static void close_card(void *arg, size_t steps)
{
    struct sized_card *sized = arg;

    (void)steps;
    vuicc_card_close(sized->card);
    sized->card = NULL;
}

static void open_file(void *arg, size_t step)
{
    struct sized_card *sized = arg;

    (void)step;
    sized->card = card_open(NULL, sized->file, false);
}

static void open_profile(void *arg, size_t step)
{
    struct sized_card *sized = arg;

    (void)step;
    sized->card = card_open(sized->profile, NULL, false);
}

static void compare_loading(const char *work, void (*open)(void *, size_t),
                            struct sized_card cards[SIDES])
{
    const struct work works[SIDES] = {{open, &cards[0], close_card}, {open, &cards[1], close_card}};
    double seconds[SIDES];

    time_in_turns(CLOCK_THREAD_CPUTIME_ID, works, SIDES, 1, seconds);
    report_ratio(work, SECONDS, seconds[LARGE], seconds[SMALL], FACTOR);
    for (size_t i = 0; i < SIDES; i++)
        close_card(&cards[i], 0);
}

static double allocated_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();

    return (double)(heap.uordblks + heap.hblkhd);
}

static double memory_of(const struct sized_card *sized)
{
    double before = allocated_bytes();
    vuicc_card *card = card_open(NULL, sized->file, false);
    double held = allocated_bytes() - before;

    vuicc_card_close(card);
    return held;
}

static struct sized_card make_card(const struct kind *kind, unsigned count)
{
    struct writer yaml = writer_growing(PROFILE_MAX);
    struct sized_card sized = {count, .file = temp_path(test_format("%u %s", count, kind->things))};

    kind->write_profile(&yaml, count);
    sized.profile = temp_file(test_format("%u %s.yaml", count, kind->things), writer_view(&yaml));
    writer_free(&yaml);
    card_create(sized.profile, sized.file);
    return sized;
}

void bench_sizes(struct bench *bench)
{
    (void)bench;
    for (const struct kind *kind = kinds; kind < kinds + ARRAY_LEN(kinds); kind++) {
        struct sized_card cards[SIDES] = {[LARGE] = make_card(kind, FACTOR * kind->count),
                                          [SMALL] = make_card(kind, kind->count)};

        for (const struct sized_command *command = kind->commands; command->work; command++)
            compare_command(kind, command, cards);
        compare_loading(row_name(kind, "loading the card file"), open_file, cards);
        compare_loading(row_name(kind, "loading the profile"), open_profile, cards);
        report_ratio(row_name(kind, "memory allocated"), BYTES_HELD, memory_of(&cards[LARGE]),
                     memory_of(&cards[SMALL]), FACTOR);
    }
}
