#include "cli/run/cases.h"

#include "base/hex.h"
#include "base/lines.h"
#include "cli/ota/report.h"

#include <time.h>

enum {
    SHOWN_MAX = 8 << 20,
};

enum outcome {
    OUTCOME_MET,
    OUTCOME_UNMET,
    OUTCOME_ERROR,
};

static enum outcome play(struct player *player, const struct step *step)
{
    const struct step_kind *kind = step->kind;
    struct bytes expectation = step->expectation;
    bool matched = true, ok = true;

    pattern_free(&player->expected);
    writer_truncate(&player->value, 0);
    writer_truncate(&player->answer, 0);
    player->scope.met_unset = false;
    if (!step->expects && kind->usual_expectation)
        expectation = bytes_of_text(kind->usual_expectation);
    if (step->expects && kind->answer == ANSWER_NONE)
        ok = error_input(player->error, "%s takes no expectation", kind->word);
    else if (step->expects || kind->usual_expectation)
        ok = pattern_read(&player->scope, expectation, &player->expected, player->error);
    ok = ok && kind->play(player, step->text) &&
         (player->expected.count == 0 ||
          pattern_test(&player->scope, &player->expected, writer_view(&player->answer), &matched,
                       player->error));
    if (!ok)
        return OUTCOME_ERROR;
    return matched ? OUTCOME_MET : OUTCOME_UNMET;
}

/* A case starts from a copy of `variables`, so that it sees nothing that another case set. */
static bool enter(struct player *player, json_t *variables)
{
    json_t *copy = json_copy(variables);

    json_decref(player->scope.variables);
    player->scope.variables = copy;
    player->scope.withheld[0] = '\0';
    return copy || error_no_memory(player->error);
}

static bool rehearse_steps(struct player *player, const struct step *step)
{
    for (; step; step = step->next)
        if (play(player, step) == OUTCOME_ERROR)
            return listing_locate(player->error, step->place, step->origin);
    return true;
}

static bool rehearse_case(struct player *player, struct listing *listing, struct test_case *test,
                          json_t *variables)
{
    if (!enter(player, variables) || !rehearse_steps(player, test->steps) ||
        !rehearse_steps(player, test->clean_up))
        return false;
    if (player->scope.withheld[0])
        test->withheld = document_format(&listing->document, "%s", player->scope.withheld);
    return !listing->document.failed;
}

bool cases_rehearse(struct case_runner *runner, struct listing *listing)
{
    struct player *player = &runner->player;
    json_t *shared;
    bool ok;

    player->scope.rehearsing = true;
    ok = rehearse_case(player, listing, &listing->preamble, runner->given);
    shared = json_incref(player->scope.variables);
    for (struct test_case *test = listing->preamble.next; ok && test; test = test->next)
        ok = rehearse_case(player, listing, test, shared);
    json_decref(shared);
    player->scope.rehearsing = false;
    return ok;
}

static json_t *take_text(struct writer *shown)
{
    json_t *text = json_text(writer_text(shown));

    writer_free(shown);
    return text;
}

static json_t *show_answer(const struct player *player, const struct step *step)
{
    struct writer shown = writer_growing(SHOWN_MAX);
    struct bytes answer = writer_view(&player->answer);
    size_t data_len = answer.len - (step->kind->answer == ANSWER_RESPONSE ? SW_LEN : 0);

    hex_encode(&shown, bytes_slice(answer, 0, data_len));
    if (answer.len == 0)
        writer_printf(&shown, "none");
    else if (data_len > 0 && data_len < answer.len)
        writer_u8(&shown, ' ');
    hex_encode(&shown, bytes_from(answer, data_len));
    return take_text(&shown);
}

static json_t *describe_place(struct place place)
{
    return json_pack("{s:o, s:i}", "file", json_text(place.file), "line", (int)place.line);
}

static json_t *describe_failure(const struct player *player, const struct step *step,
                                enum outcome outcome)
{
    json_t *failure = describe_place(step->place);
    struct writer expected = writer_growing(SHOWN_MAX);
    bool is_response = step->kind->answer == ANSWER_RESPONSE;
    const char *reason = terminal_reason(player->terminal);

    if (step->origin.file)
        json_object_set_new(failure, "from", describe_place(step->origin));
    if (outcome == OUTCOME_ERROR) {
        json_object_set_new(failure, "error", json_text(player->error->text));
        return failure;
    }
    pattern_show(&player->expected, is_response, &expected);
    json_object_set_new(failure, "expected", take_text(&expected));
    json_object_set_new(failure, "actual", show_answer(player, step));
    if (is_response && player->last_sw != SW_OK)
        json_object_set_new(failure, "meaning", json_string(sw_meaning(player->last_sw)));
    if (is_response && reason[0])
        json_object_set_new(failure, "reason", json_text(reason));
    return failure;
}

static void set_result(json_t *result, const char *verdict, json_t *reason)
{
    json_object_set_new(result, "result", json_string(verdict));
    json_object_del(result, "reason");
    json_object_set_new(result, "reason", reason);
}

static bool has_passed(json_t *result)
{
    return text_is(bytes_of_text(json_string_value(json_object_get(result, "result"))), "passed");
}

static void note_answer(const struct player *player, const struct step *step, json_t *result)
{
    json_t *answer = describe_place(step->place);

    json_object_set_new(answer, "actual", show_answer(player, step));
    report_append(result, "answers", answer);
}

static json_t *describe_assumption(const struct player *player, const struct step *step)
{
    json_t *answer = show_answer(player, step);
    json_t *text = json_sprintf("the assumption in line %u does not hold: got %.80s",
                                step->origin.file ? step->origin.line : step->place.line,
                                answer ? json_string_value(answer) : "");

    json_decref(answer);
    return text;
}

/* False when the case cannot go on. */
static bool run_step(struct case_runner *runner, const struct step *step, json_t *result)
{
    struct player *player = &runner->player;
    enum outcome outcome = play(player, step);

    if (outcome == OUTCOME_MET) {
        if (player->expected.count == 0 && step->kind->answer != ANSWER_NONE)
            note_answer(player, step, result);
        return true;
    }
    /* There is nothing to put back where the case ended before it had saved anything. */
    if (player->scope.met_unset && !has_passed(result))
        return false;
    if (outcome == OUTCOME_UNMET && step->weight == STEP_SKIPS_CASE) {
        if (has_passed(result))
            set_result(result, "skipped", describe_assumption(player, step));
        return false;
    }
    set_result(result, "failed", NULL);
    report_append(result, "failures", describe_failure(player, step, outcome));
    runner->stopped |= step->weight == STEP_STOPS_RUN;
    return false;
}

static void run_steps(struct case_runner *runner, const struct step *step, json_t *result)
{
    for (; step; step = step->next) {
        if (*runner->interrupted) {
            set_result(result, "skipped", json_string("interrupted"));
            return;
        }
        if (!run_step(runner, step, result))
            return;
    }
}

static void clean_up(struct case_runner *runner, const struct step *step, json_t *result)
{
    for (; step && !runner->stopped; step = step->next)
        run_step(runner, step, result);
}

static json_t *reason_to_skip(const struct case_runner *runner, const struct test_case *test)
{
    if (runner->stopped || *runner->interrupted)
        return json_string("the run was stopped");
    if (test->risky && runner->skips_risky)
        return json_string("it could block a PIN or lock the card; --risky runs it");
    if (test->withheld)
        return json_sprintf("it needs the secret %s; give it with --var", test->withheld);
    return NULL;
}

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Runs the steps unless there is a reason to skip them, whose reference it takes over. */
static json_t *begin(struct case_runner *runner, const struct test_case *test, json_t *variables,
                     json_t *skip)
{
    json_t *result = json_pack("{s:o, s:i, s:s}", "name", json_text(test->name), "line",
                               (int)test->place.line, "result", "passed");

    if (!result || !enter(&runner->player, variables)) {
        runner->stopped = true;
        json_decref(result);
        json_decref(skip);
        return NULL;
    }
    if (skip)
        set_result(result, "skipped", skip);
    else
        run_steps(runner, test->steps, result);
    return result;
}

static void finish(struct case_runner *runner, json_t *result, double start)
{
    json_object_set_new(result, "seconds", json_real(now() - start));
    runner->finished(runner->arg, result);
}

static bool is_chosen(const struct case_runner *runner, const struct test_case *test)
{
    return !runner->only || text_contains(bytes_of_text(test->name), runner->only);
}

static void run_case(struct case_runner *runner, const struct test_case *test, json_t *variables,
                     json_t *preamble)
{
    json_t *skip = reason_to_skip(runner, test), *result;
    double start = now();
    bool runs;

    if (!skip && !has_passed(preamble))
        skip = json_object_get(preamble, "reason")
                   ? json_incref(json_object_get(preamble, "reason"))
                   : json_string("the steps before the first case failed");
    runs = !skip;
    result = begin(runner, test, variables, skip);
    if (!result)
        return;
    if (runs)
        clean_up(runner, test->clean_up, result);
    finish(runner, result, start);
}

size_t cases_count(const struct case_runner *runner, const struct listing *listing)
{
    const struct test_case *test = &listing->preamble;
    size_t count = 0;

    for (test = test->next ? test->next : test; test; test = test->next)
        count += is_chosen(runner, test);
    return count;
}

/* The preamble is reported where it is all there is, or has something to say. Its clean-up comes
 * after the last case. */
void cases_run(struct case_runner *runner, const struct listing *listing)
{
    const struct test_case *preamble = &listing->preamble;
    json_t *skip = reason_to_skip(runner, preamble), *result, *shared;
    double start = now();
    bool runs = !skip;

    result = begin(runner, preamble, runner->given, skip);
    if (!result)
        return;
    shared = json_incref(runner->player.scope.variables);
    for (const struct test_case *test = preamble->next; test; test = test->next)
        if (is_chosen(runner, test))
            run_case(runner, test, shared, result);
    if (preamble->next)
        start = now();
    if (runs && enter(&runner->player, shared))
        clean_up(runner, preamble->clean_up, result);
    json_decref(shared);
    if (!preamble->next || json_object_get(result, "failures") ||
        json_object_get(result, "answers"))
        finish(runner, result, start);
    else
        json_decref(result);
}
