/* A card with ten times the files, applets or heap objects, against the smaller one. Commands visit
 * all of them, in a scattered order. */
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
    FIRST_TAR = 0xC00000,
};

struct sized_card {
    unsigned count;
    const char *profile, *file;
    vuicc_card *card;
};

/* Each thing gets these commands, with its number in place of NNNN. The second time round, WW is
 * another byte, so that a write changes something. */
struct sized_command {
    const char *work;
    const char *commands[2];
    const char *before; /* once */
    bool in_packet;     /* to the thing's TAR */
};

struct kind {
    const char *things;
    unsigned count; /* in the smaller card */
    void (*write_profile)(struct writer *yaml, unsigned count);
    unsigned first;
    struct sized_command commands[6];
};

static void write_files(struct writer *yaml, unsigned count)
{
    writer_printf(yaml, "extends: blank\nfiles:\n");
    for (unsigned i = 0; i < count; i++)
        writer_printf(yaml, "  EF.%04X: {size: 16, access: {update: always}}\n", FIRST_FILE + i);
}

/* Instances of echo, each with a TAR and so with a toolkit entry. */
static void write_plugins(struct writer *yaml, unsigned count)
{
    writer_printf(yaml, "extends: default\napplications:\n");
    for (unsigned i = 0; i < count; i++)
        writer_printf(yaml, "  F0000000EC%04X: {module: F076756963630201, tars: [%06X]}\n", i,
                      FIRST_TAR + i);
}

/* An applet with `count` arrays, which it shares with its other instances. A command stores its INS
 * in the array that P1 and P2 name, and gets it back. */
static void write_java_card(struct writer *yaml, unsigned count)
{
    const char *source = test_format(
        ".package " PACKAGE " 1.0 .class Main Applet .applet " APPLET " .static a all "
        ".function install 3 getstatic_a Main.all ifnonnull made "
        "sspush %u anewarray Object putstatic_a Main.all sconst_0 sstore_3 "
        "more: getstatic_a Main.all sload_3 bspush 16 newarray 11 aastore "
        "sinc 3 1 sload_3 sspush %u if_scmplt more "
        "made: new Main dup invokespecial Applet.<init> aload_0 sload_1 sconst_1 sadd "
        "aload_0 sload_1 baload invokevirtual Applet.register([B return" PROCESS
        "getstatic_a Main.all aload_2 sconst_2 invokestatic Util.getShort aaload checkcast 11 - "
        "dup sconst_0 aload_2 sconst_1 baload bastore sconst_0 baload" ANSWER,
        count, count);

    writer_printf(yaml, "extends: blank\njava_card: {lasting_memory: 1000000}\n");
    writer_printf(yaml, "load_files:\n  " PACKAGE ": {code: \"%s\"}\n", to_hex(assemble(source)));
    writer_printf(yaml, "applications:\n");
}

static void write_java_applets(struct writer *yaml, unsigned count)
{
    write_java_card(yaml, 1);
    for (unsigned i = 0; i < count; i++)
        writer_printf(yaml, "  F0000000EC%04X: {module: " APPLET "}\n", i);
}

static void write_objects(struct writer *yaml, unsigned count)
{
    write_java_card(yaml, count);
    writer_printf(yaml, "  " APPLET ": {}\n");
}

#define SELECT_FILE "00A4000C02 NNNN"
#define SELECT_INSTANCE "00A4040007 F0000000EC NNNN"
#define TERMINAL_PROFILE "8010000004 FFFFFFFF"

static const struct kind kinds[] = {
    {"files",
     150,
     write_files,
     FIRST_FILE,
     {{"SELECT, READ BINARY", .commands = {SELECT_FILE, "00B0000010"}},
      {"SELECT, stored UPDATE BINARY", .commands = {SELECT_FILE, "00D6000001 WW"}}}},
    {"plugin applets",
     24,
     write_plugins,
     0,
     {{"SELECT, READ BINARY", {"00A4080C022F05", "00B0000002"}, .before = TERMINAL_PROFILE},
      {"STATUS", {"80F2000C"}, .before = TERMINAL_PROFILE},
      {"SELECT of one, a command", {SELECT_INSTANCE, "80000000020102"}, .before = TERMINAL_PROFILE},
      {"secured packet to one", {"0102"}, TERMINAL_PROFILE, .in_packet = true}}},
    {"Java Card applets",
     24,
     write_java_applets,
     0,
     {{"SELECT of one, a command", .commands = {SELECT_INSTANCE, "8000000002"}}}},
    {"heap objects",
     1000,
     write_objects,
     0,
     {{"SELECT of their applet, a read", .commands = {SELECT_APPLET, "8000 NNNN 02"}},
      {"a stored write", {"80 WW NNNN 02"}, .before = SELECT_APPLET}}},
};

static struct bytes filled_in(const char *pattern, unsigned number, bool second_time)
{
    char *hex = (char *)test_format("%s", pattern);
    char *place = strstr(hex, "NNNN"), *written = strstr(hex, "WW");

    if (place)
        bytes_copy_exact(place, 4, bytes_of_text(test_format("%04X", number)));
    if (written)
        bytes_copy_exact(written, 2, bytes_of_text(second_time ? "04" : "02"));
    return unhex(hex);
}

/* Both cards get a list of one length, so that it costs them the same to read it. */
static struct repetition repetition_for(const struct kind *kind,
                                        const struct sized_command *command, vuicc_card *card,
                                        unsigned count)
{
    size_t steps = 2 * FACTOR * kind->count, made = 0;
    struct bytes *commands = test_alloc(steps * sizeof(*commands) * ARRAY_LEN(command->commands));

    for (size_t step = 0; step < steps; step++)
        for (size_t i = 0; i < ARRAY_LEN(command->commands) && command->commands[i]; i++)
            commands[made++] = filled_in(command->commands[i], kind->first + scattered(step, count),
                                         step / count % 2);
    return (struct repetition){card, commands, .count = made};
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
        /* A packet's stored counter would hide the rest of its cost. */
        vuicc_card *card = command->in_packet ? card_open(cards[i].profile, NULL, false)
                                              : card_open(NULL, cards[i].file, false);

        repetitions[i] = repetition_for(kind, command, card, cards[i].count);
        if (command->before)
            card_do(card, unhex(command->before));
        if (command->in_packet)
            packets[i] = packets_new(card, FIRST_TAR, cards[i].count, repetitions[i].commands[0]);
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
