#include "profile/sections.h"

#include <stdarg.h>
#include <stdio.h>

/* In the order of loading. Each name stands for a `const struct section NAME_section`. */
/* clang-format off */
#define SECTIONS(X) \
    X(card) \
    X(files) \
    X(pins) \
    X(authentication) \
    X(toolkit_settings) \
    X(domains) \
    X(java_limits) \
    X(load_files) \
    X(java_objects) \
    X(applications) \
    X(java_owners) \
    X(ota) \
    X(toolkit) \
    X(suspension) \
    /* end of the list */
/* clang-format on */

#define DECLARE(name) extern const struct section name##_section;
#define LIST(name) &name##_section,

SECTIONS(DECLARE)

static const struct section *const sections[] = {SECTIONS(LIST)};

bool sections_load(struct element *element, struct node *profile)
{
    for (size_t i = 0; i < ARRAY_LEN(sections) && node_ok(profile); i++)
        if (sections[i]->load)
            sections[i]->load(element, profile);
    return node_ok(profile);
}

bool sections_export(struct element *element, struct node *profile)
{
    for (size_t i = 0; i < ARRAY_LEN(sections) && node_ok(profile); i++)
        if (sections[i]->export)
            sections[i]->export(element, profile);
    return node_ok(profile);
}

bool sections_show(struct element *element, struct node *report, bool secrets)
{
    for (size_t i = 0; i < ARRAY_LEN(sections) && node_ok(report); i++)
        if (sections[i]->show)
            sections[i]->show(element, report, secrets);
    return node_ok(report);
}

static bool refuse_unknown_key(const struct node *value)
{
    const char *known = "";

    for (size_t i = 0; i < ARRAY_LEN(sections); i++)
        if (sections[i]->set_keys)
            known = document_format(value->document, "%s %s", known, sections[i]->set_keys);
    return node_fail(value, "unknown key; the keys are%s", known);
}

bool sections_set(struct element *element, struct node *values)
{
    for (size_t i = 0; i < ARRAY_LEN(sections) && node_ok(values) && values->first; i++)
        if (sections[i]->set)
            sections[i]->set(element, values);
    for (const struct node *value = values ? values->first : NULL; value; value = value->next)
        if (!value->used)
            return refuse_unknown_key(value);
    return node_ok(values);
}

bool sections_check(struct element *element, struct node *findings)
{
    for (size_t i = 0; i < ARRAY_LEN(sections) && node_ok(findings); i++)
        if (sections[i]->check)
            sections[i]->check(element, findings);
    return node_ok(findings);
}

void check_report(struct node *findings, const char *rule, const char *where, const char *format,
                  ...)
{
    struct node *finding = node_add_map(findings, NULL);
    char text[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    node_add_text(finding, "rule", rule);
    node_add_text(finding, "where", where);
    node_add_text(finding, "problem", text);
}
