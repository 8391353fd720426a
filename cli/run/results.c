#include "cli/run/results.h"

#include "cli/output.h"

#include <string.h>

/* All text here has come through json_text(), so it is UTF-8 without control characters. */
static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

static long long line_of(const json_t *object)
{
    return json_integer_value(json_object_get(object, "line"));
}

static bool ended(const json_t *test, const char *verdict)
{
    return strcmp(text_of(test, "result"), verdict) == 0;
}

typedef void put_fn(const char *text, FILE *out);

static void put_plain(const char *text, FILE *out)
{
    fputs(text, out);
}

static void put_tap(const char *text, FILE *out)
{
    for (; *text; text++)
        fprintf(out, "%s%c", *text == '#' || *text == '\\' ? "\\" : "", *text);
}

/* XML 1.0 2.2 has no way at all to write U+FFFE and U+FFFF. */
static void put_xml(const char *text, FILE *out)
{
    for (; *text; text++) {
        if (strncmp(text, "\xEF\xBF\xBE", 3) == 0 || strncmp(text, "\xEF\xBF\xBF", 3) == 0) {
            fputc('?', out);
            text += 2;
        } else if (strchr("<>&\"'", *text)) {
            fprintf(out, "&#%d;", *text);
        } else {
            fputc(*text, out);
        }
    }
}

static void put_place(const json_t *object, put_fn *put, FILE *out)
{
    put(text_of(object, "file"), out);
    fprintf(out, ":%lld", line_of(object));
}

static void put_headline(const json_t *failure, put_fn *put, FILE *out)
{
    put_place(failure, put, out);
    fputs(": ", out);
    put(text_of(failure, "error"), out);
    if (json_object_get(failure, "expected"))
        fprintf(out, "expected %s, got %s", text_of(failure, "expected"),
                text_of(failure, "actual"));
}

static void put_failures(const json_t *test, const char *indent, put_fn *put, FILE *out)
{
    static const char *const remarks[] = {"meaning", "reason"};
    json_t *failure;
    size_t index;

    json_array_foreach(json_object_get(test, "failures"), index, failure)
    {
        fputs(indent, out);
        put_headline(failure, put, out);
        for (size_t i = 0; i < ARRAY_LEN(remarks); i++) {
            if (json_object_get(failure, remarks[i])) {
                fprintf(out, "\n%s  ", indent);
                put(text_of(failure, remarks[i]), out);
            }
        }
        if (json_object_get(failure, "from")) {
            fprintf(out, "\n%s  from ", indent);
            put_place(json_object_get(failure, "from"), put, out);
        }
        fputc('\n', out);
    }
}

static void put_answers(const json_t *test, const char *indent, put_fn *put, FILE *out)
{
    json_t *answer;
    size_t index;

    json_array_foreach(json_object_get(test, "answers"), index, answer)
    {
        fputs(indent, out);
        put_place(answer, put, out);
        fprintf(out, ": %s\n", text_of(answer, "actual"));
    }
}

static void print_text(const json_t *test)
{
    if (ended(test, "skipped"))
        printf("skip  %s: %s\n", text_of(test, "name"), text_of(test, "reason"));
    else
        printf("%s  %s\n", ended(test, "failed") ? "FAIL" : "ok  ", text_of(test, "name"));
    put_answers(test, "      ", put_plain, stdout);
    put_failures(test, "      ", put_plain, stdout);
}

static void print_tap(const json_t *test, size_t number)
{
    printf("%sok %zu - ", ended(test, "failed") ? "not " : "", number);
    put_tap(text_of(test, "name"), stdout);
    if (ended(test, "skipped"))
        printf(" # SKIP %s", text_of(test, "reason"));
    putchar('\n');
    put_answers(test, "# ", put_plain, stdout);
    put_failures(test, "# ", put_plain, stdout);
}

void results_begin(struct results *results, enum results_format format)
{
    *results = (struct results){format, .scripts = json_array()};
    if (format == RESULTS_TAP)
        puts("TAP version 13");
}

void results_begin_script(struct results *results, const char *path)
{
    results->incomplete |=
        json_array_append_new(results->scripts,
                              json_pack("{s:o, s:[]}", "file", json_text(path), "cases")) != 0;
}

static size_t total(const struct results *results)
{
    return results->passed + results->failed + results->skipped;
}

void results_add(void *arg, json_t *test)
{
    struct results *results = arg;
    json_t *script = json_array_get(results->scripts, json_array_size(results->scripts) - 1);

    results->passed += ended(test, "passed");
    results->failed += ended(test, "failed");
    results->skipped += ended(test, "skipped");
    if (results->format == RESULTS_TEXT)
        print_text(test);
    else if (results->format == RESULTS_TAP)
        print_tap(test, total(results));
    fflush(stdout);
    results->incomplete |= json_array_append_new(json_object_get(script, "cases"), test) != 0;
}

void results_end(const struct results *results)
{
    if (results->format == RESULTS_JSON)
        print_json(json_pack("{s:O, s:I, s:I, s:I}", "scripts", results->scripts, "passed",
                             (json_int_t)results->passed, "failed", (json_int_t)results->failed,
                             "skipped", (json_int_t)results->skipped));
    else if (results->format == RESULTS_TAP)
        printf("1..%zu\n", total(results));
    else
        printf("%zu passed, %zu failed, %zu skipped\n", results->passed, results->failed,
               results->skipped);
}

static void put_attribute(const char *name, const char *text, FILE *out)
{
    fprintf(out, " %s=\"", name);
    put_xml(text, out);
    fputc('"', out);
}

static double seconds_of(const json_t *test)
{
    return json_real_value(json_object_get(test, "seconds"));
}

static void write_case(const json_t *script, const json_t *test, FILE *out)
{
    fputs("    <testcase", out);
    put_attribute("name", text_of(test, "name"), out);
    put_attribute("classname", text_of(script, "file"), out);
    put_attribute("file", text_of(script, "file"), out);
    fprintf(out, " time=\"%.6f\">", seconds_of(test));
    if (ended(test, "skipped")) {
        fputs("<skipped", out);
        put_attribute("message", text_of(test, "reason"), out);
        fputs("/>", out);
    }
    if (ended(test, "failed")) {
        fputs("<failure message=\"", out);
        put_headline(json_array_get(json_object_get(test, "failures"), 0), put_xml, out);
        fputs("\">", out);
        put_failures(test, "", put_xml, out);
        fputs("</failure>", out);
    }
    if (json_object_get(test, "answers")) {
        fputs("<system-out>", out);
        put_answers(test, "", put_xml, out);
        fputs("</system-out>", out);
    }
    fputs("</testcase>\n", out);
}

static void write_suite(const json_t *script, FILE *out)
{
    json_t *cases = json_object_get(script, "cases"), *test;
    size_t index, failed = 0, skipped = 0;
    double seconds = 0;

    json_array_foreach(cases, index, test)
    {
        failed += ended(test, "failed");
        skipped += ended(test, "skipped");
        seconds += seconds_of(test);
    }
    fputs("  <testsuite", out);
    put_attribute("name", text_of(script, "file"), out);
    fprintf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"0\" skipped=\"%zu\" time=\"%.6f\">\n",
            json_array_size(cases), failed, skipped, seconds);
    json_array_foreach(cases, index, test) write_case(script, test, out);
    fputs("  </testsuite>\n", out);
}

void results_write_junit(const struct results *results, FILE *out)
{
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<testsuites name=\"vuicc run\" tests=\"%zu\" failures=\"%zu\" errors=\"0\">\n",
            total(results), results->failed);
    for (size_t i = 0; i < json_array_size(results->scripts); i++)
        write_suite(json_array_get(results->scripts, i), out);
    fputs("</testsuites>\n", out);
}
