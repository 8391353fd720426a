#include "cli/run/listing.h"

#include "base/lines.h"
#include "cli/run/steps.h"
#include "profile/source.h"

#include <ctype.h>
#include <string.h>

/* Lines that are being read: a file's, or a definition's. */
struct source {
    struct reader in;
    struct place place; /* of the line taken last */
    uint32_t next_line;
    struct place origin;
    unsigned depth;
    enum step_weight weight;
    const struct bytes *arguments; /* in a definition */
    size_t argument_count;
};

struct definition {
    struct definition *next;
    struct bytes name;
    struct source body;
};

struct builder {
    struct document *document;
    struct error *error;
    struct test_case *current;
    struct step **tail;
    bool cleaning_up, exited;
    struct definition *definitions;
    size_t definition_count, line_count;
};

static bool read_source(struct builder *builder, struct source *source);

bool listing_locate(struct error *error, struct place place, struct place origin)
{
    if (!origin.file)
        return error_input(error, "%s:%u: %s", place.file, place.line, error->text);
    return error_input(error, "%s:%u: %s (from %s:%u)", place.file, place.line, error->text,
                       origin.file, origin.line);
}

static bool reject(struct builder *builder, const struct source *source, const char *why)
{
    error_input(builder->error, "%s", why);
    return listing_locate(builder->error, source->place, source->origin);
}

static const char *keep_text(struct builder *builder, struct bytes text)
{
    return document_format(builder->document, "%.*s", (int)text.len, text.ptr);
}

/* As in scriptor, a line that ends in \ goes on in the next one that is no comment or blank. */
static const char *join_line(struct builder *builder, struct source *source, struct writer *line)
{
    bool goes_on = false;

    while (reader_left(&source->in) > 0) {
        struct bytes rest = text_until(&source->in, '\n'), text;

        if (!goes_on)
            source->place.line = source->next_line;
        source->next_line++;
        if (++builder->line_count > LISTING_LINES_MAX)
            return "the script comes to more than 500,000 lines";
        value_split(&rest, "#", &text);
        if (text.len == 0)
            continue;
        goes_on = bytes_at(text, text.len - 1) == '\\';
        writer_bytes(line, bytes_slice(text, 0, text.len - goes_on));
        if (!goes_on)
            return NULL;
        writer_u8(line, ' ');
    }
    return goes_on ? "the last line ends in \\" : NULL;
}

static const char *fill_in_arguments(const struct source *source, struct bytes text,
                                     struct writer *line)
{
    for (struct reader in = reader_of(text); reader_left(&in) > 0;) {
        size_t index = (size_t)(bytes_at(in.rest, 2) - '1');

        if (!source->arguments || index >= LISTING_ARGUMENTS_MAX || bytes_at(in.rest, 3) != '}' ||
            !text_take(&in, "${")) {
            writer_u8(line, reader_u8(&in));
            continue;
        }
        if (index >= source->argument_count)
            return "too few arguments were given";
        reader_bytes(&in, 2);
        writer_bytes(line, source->arguments[index]);
    }
    return NULL;
}

/* The next line that says something; no bytes at the end. */
static bool take_line(struct builder *builder, struct source *source, struct bytes *line)
{
    struct writer joined = writer_growing(LISTING_LINE_MAX), filled = joined;
    const char *why = join_line(builder, source, &joined);

    if (!why)
        why = fill_in_arguments(source, writer_view(&joined), &filled);
    if (!why && (!writer_ok(&joined) || !writer_ok(&filled)))
        why = "the line has more than 524,288 characters";
    if (joined.len > 0 && filled.len == 0)
        writer_u8(&filled, ' ');
    *line = bytes_of_text(keep_text(builder, bytes_of_text(writer_text(&filled))));
    writer_free(&joined);
    writer_free(&filled);
    return why ? reject(builder, source, why) : !builder->document->failed;
}

static bool descend(struct builder *builder, const struct source *from, struct source *inner)
{
    if (from->depth == LISTING_DEPTH_MAX)
        return reject(builder, from, "includes and definitions nest more than 16 deep");
    inner->depth = from->depth + 1;
    inner->origin = from->origin.file ? from->origin : from->place;
    inner->weight = from->weight;
    return read_source(builder, inner);
}

static const char *open_source(struct builder *builder, const char *path, struct source *source)
{
    struct bytes contents = NO_BYTES;
    const char *why =
        source_read(builder->document, strcmp(path, "-") == 0 ? "/dev/stdin" : path, &contents);

    *source = (struct source){.place = {path, 0}, .next_line = 1};
    if (!why)
        source->in = reader_of(source_text(builder->document, contents));
    return why;
}

static bool include(struct builder *builder, struct source *source, struct bytes name)
{
    struct source inner;
    const char *path, *why;

    if (name.len >= 2 && bytes_at(name, 0) == '"' && bytes_at(name, name.len - 1) == '"')
        name = bytes_slice(name, 1, name.len - 2);
    if (name.len == 0)
        return reject(builder, source, "include needs a file");
    path = source_beside(builder->document, source->place.file, keep_text(builder, name));
    why = open_source(builder, path, &inner);
    if (why)
        return reject(builder, source, document_format(builder->document, "%s: %s", path, why));
    return descend(builder, source, &inner);
}

static bool start_case(struct builder *builder, struct source *source, struct bytes name)
{
    struct test_case *added = document_alloc(builder->document, sizeof(*added));

    if (!added)
        return false;
    if (name.len == 0)
        return reject(builder, source, "case needs a name");
    *added = (struct test_case){.name = keep_text(builder, name), .place = source->place};
    builder->current = builder->current->next = added;
    builder->tail = &added->steps;
    builder->cleaning_up = false;
    return true;
}

static bool start_clean_up(struct builder *builder, struct source *source, struct bytes rest)
{
    (void)source;
    (void)rest;
    if (!builder->cleaning_up)
        builder->tail = &builder->current->clean_up;
    builder->cleaning_up = true;
    return true;
}

static bool mark_risky(struct builder *builder, struct source *source, struct bytes rest)
{
    (void)source;
    (void)rest;
    builder->current->risky = true;
    return true;
}

static bool stop_reading(struct builder *builder, struct source *source, struct bytes rest)
{
    (void)source;
    (void)rest;
    builder->exited = true;
    return true;
}

static bool define(struct builder *builder, struct source *source, struct bytes name);

static const struct directive {
    const char *word;
    bool (*apply)(struct builder *builder, struct source *source, struct bytes rest);
    bool stands_alone;
} directives[] = {
    {"include", include, false}, {"define", define, false},         {"case", start_case, false},
    {"risky", mark_risky, true}, {"finally", start_clean_up, true}, {"exit", stop_reading, true},
};

static const struct directive *find_directive(struct bytes word)
{
    for (size_t i = 0; i < ARRAY_LEN(directives); i++)
        if (text_is(word, directives[i].word))
            return &directives[i];
    return NULL;
}

/* Letters, digits, - and _, and not to be mistaken for hex. */
static bool looks_like_name(struct bytes word)
{
    bool beyond_hex = false;

    for (size_t i = 0; i < word.len; i++) {
        uint8_t character = bytes_at(word, i);

        if (!isalnum(character) && character != '-' && character != '_')
            return false;
        beyond_hex |= !isxdigit(character);
    }
    return beyond_hex && isalpha(bytes_at(word, 0));
}

/* A definition hides a keyword of the same name, so that a new keyword breaks no script. */
static bool define(struct builder *builder, struct source *source, struct bytes name)
{
    struct definition *added = document_alloc(builder->document, sizeof(*added));
    struct source start = *source;
    struct bytes line;

    if (!added)
        return false;
    if (source->arguments || !looks_like_name(name))
        return reject(builder, source,
                      source->arguments ? "a definition cannot hold another"
                                        : "define needs a name such as select-usim");
    if (++builder->definition_count > LISTING_DEFINITIONS_MAX)
        return reject(builder, source, "more than 1,000 definitions");
    *added = (struct definition){builder->definitions, name, start};
    do {
        added->body.in.rest =
            bytes_slice(start.in.rest, 0, reader_left(&start.in) - reader_left(&source->in));
        if (!take_line(builder, source, &line))
            return false;
        if (line.len == 0)
            return reject(builder, &start, "define has no end");
    } while (!text_is(line, "end"));
    builder->definitions = added;
    return true;
}

static bool call(struct builder *builder, const struct source *source,
                 const struct definition *definition, struct bytes rest)
{
    struct bytes arguments[LISTING_ARGUMENTS_MAX], unsplit = rest, head;
    struct source body = definition->body;

    if (value_split(&unsplit, "=>", &head))
        return reject(builder, source, "a defined step takes no =>; pass it as an argument");
    body.arguments = arguments;
    for (bool more = rest.len > 0; more; body.argument_count++) {
        if (body.argument_count == LISTING_ARGUMENTS_MAX)
            return reject(builder, source, "more than 9 arguments");
        more = value_split(&rest, ",", &arguments[body.argument_count]);
    }
    /* An argument that nothing takes may be an expectation that would go unchecked. */
    if (body.argument_count > 0 &&
        !text_contains(body.in.rest,
                       document_format(builder->document, "${%zu}", body.argument_count)))
        return reject(builder, source, "too many arguments were given");
    return descend(builder, source, &body);
}

static bool add_step(struct builder *builder, const struct source *source, struct bytes line)
{
    struct step *step = document_alloc(builder->document, sizeof(*step));
    struct bytes statement, word;
    struct reader in;

    if (!step)
        return false;
    *step = (struct step){.weight = source->weight,
                          .place = source->place,
                          .origin = source->origin,
                          .expectation = line};
    step->expects = value_split(&step->expectation, "=>", &statement);
    in = reader_of(statement);
    word = text_word(&in);
    step->kind = step_kind_named(word);
    step->text = step->kind ? text_trim(in.rest) : statement;
    if (!step->kind && looks_like_name(word))
        return reject(builder, source,
                      document_format(builder->document, "%.*s is no keyword, definition or hex",
                                      (int)min_size(word.len, VARIABLE_NAME_MAX), word.ptr));
    if (!step->kind)
        step->kind = &step_command;
    *builder->tail = step;
    builder->tail = &step->next;
    return true;
}

static bool read_statement(struct builder *builder, struct source *source, struct bytes line)
{
    struct reader in = reader_of(line);
    struct bytes word = text_word(&in), rest = text_trim(in.rest);
    const struct directive *directive = find_directive(word);

    for (const struct definition *known = builder->definitions; known; known = known->next)
        if (bytes_equal(known->name, word))
            return call(builder, source, known, rest);
    if (!directive)
        return add_step(builder, source, line);
    if (directive->stands_alone && rest.len > 0)
        return reject(builder, source,
                      document_format(builder->document, "%s stands alone", directive->word));
    return directive->apply(builder, source, rest);
}

static bool read_source(struct builder *builder, struct source *source)
{
    enum step_weight inherited = source->weight;
    struct bytes line;

    while (!builder->exited && take_line(builder, source, &line)) {
        struct reader in = reader_of(line);
        struct bytes word = text_word(&in);

        if (line.len == 0)
            return true;
        source->weight = inherited;
        if (text_is(word, "must") || text_is(word, "assume")) {
            source->weight = text_is(word, "must") ? STEP_STOPS_RUN : STEP_SKIPS_CASE;
            line = text_trim(in.rest);
        }
        if (word.len > 0 && !read_statement(builder, source, line))
            return false;
    }
    return builder->exited;
}

bool listing_read(struct listing *listing, const char *path, struct error *error)
{
    struct builder builder = {&listing->document, error, &listing->preamble,
                              .tail = &listing->preamble.steps};
    struct source source;
    const char *why;

    *listing = (struct listing){document_of(error), {.name = path, .place = {path, 1}}};
    listing->document.file = path;
    why = open_source(&builder, path, &source);
    if (why)
        return error_input(error, "%s: %s", path, why);
    if (!read_source(&builder, &source) || listing->document.failed)
        return false;
    return listing->preamble.steps || listing->preamble.next ||
           error_input(error, "%s: the script has no steps", path);
}

void listing_free(struct listing *listing)
{
    document_free(&listing->document);
}
