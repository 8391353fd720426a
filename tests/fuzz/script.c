/* Any input as a script of vuicc run, on the toolkit card. */
#include "base/lines.h"
#include "cli/run/cases.h"
#include "cli/run/results.h"
#include "profile/source.h"
#include "tests/fuzz/targets.h"
#include "tests/unit/support/card.h"

/* The files of this machine are not ours to read. */
static bool may_include(struct bytes input)
{
    struct error error;
    struct document document = document_of(&error);
    bool may = text_contains(source_text(&document, input), "include");

    document_free(&document);
    return may;
}

static void run_and_report(struct case_runner *runner, const struct listing *listing)
{
    struct results results;
    FILE *sink = fopen("/dev/null", "we");

    ck_assert_ptr_nonnull(sink);
    results_begin(&results, RESULTS_JSON);
    results_begin_script(&results, "input");
    runner->arg = &results;
    runner->player.terminal = terminal_for_card(test_own_card(fuzz_new_card("toolkit")));
    cases_run(runner, listing);
    results_write_junit(&results, sink);
    fclose(sink);
    json_decref(results.scripts);
    terminal_close(runner->player.terminal);
    runner->arg = NULL;
}

void fuzz_script(struct bytes input)
{
    static const volatile sig_atomic_t never = 0;
    struct error error = {0};
    struct case_runner runner = {.interrupted = &never, .finished = results_add};
    struct listing listing;

    if (may_include(input))
        return;
    ck_assert(player_open(&runner.player, &error));
    runner.given = json_incref(runner.player.scope.variables);
    if (listing_read(&listing, temp_file("input", input), &error) &&
        cases_rehearse(&runner, &listing))
        run_and_report(&runner, &listing);
    else
        ck_assert_msg(error.text[0], "a script is refused without a reason");
    listing_free(&listing);
    json_decref(runner.given);
    player_close(&runner.player);
}
