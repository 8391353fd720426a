#include "cli/handset/phone.h"
#include "cli/output.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

static const char byte_order_mark[] = "\xEF\xBB\xBF";

static void drop(struct input *input, size_t count)
{
    input->pending_len -= count;
    memmove(input->pending, input->pending + count, input->pending_len);
    input->pending[input->pending_len] = '\0';
}

/* A line ends in LF, CR or both. Spaces at its end count only after a backslash at its start. */
static char *take_any(struct input *input)
{
    if (input->after_return && input->pending_len > 0) {
        drop(input, input->pending[0] == '\n');
        input->after_return = false;
    }
    size_t len = strcspn(input->pending, "\r\n");
    bool whole = len < input->pending_len;

    if (!whole && !(input->ended && len > 0))
        return NULL;
    input->after_return = input->pending[len] == '\r';
    memcpy(input->line, input->pending, len);
    drop(input, len + whole);
    while (len > 0 && input->line[0] != '\\' && strchr(" \t", input->line[len - 1]))
        len--;
    input->line[len] = '\0';
    if (++input->line_number == 1 && strncmp(input->line, byte_order_mark, 3) == 0)
        return input->line + 3;
    return input->line;
}

char *input_take(struct phone *phone)
{
    char *line;

    do
        line = take_any(&phone->input);
    while (line && line[0] == '#');
    return line;
}

static void give_up(struct phone *phone, const char *why)
{
    struct input *input = &phone->input;

    phone_stop(phone, report_bad_input("%s:%u: %s", input->name, input->line_number + 1, why));
    drop(input, input->pending_len);
    input->ended = true;
}

static ssize_t read_more(struct input *input, char *to, size_t room)
{
    struct bytes part = bytes_slice(input->script, 0, room);

    if (input->fd >= 0)
        return read(input->fd, to, room);
    bytes_copy_exact(to, part.len, part);
    input->script = bytes_from(input->script, part.len);
    return (ssize_t)part.len;
}

void input_read(struct phone *phone)
{
    struct input *input = &phone->input;
    size_t room = sizeof(input->pending) - 1 - input->pending_len;

    if (room == 0) {
        give_up(phone, "the line is longer than 4094 bytes");
        return;
    }
    ssize_t got = read_more(input, input->pending + input->pending_len, room);
    if (got < 0 && errno == EAGAIN)
        poll(&(struct pollfd){.fd = input->fd, .events = POLLIN}, 1, -1);
    else if (got < 0 && errno != EINTR)
        give_up(phone, strerror(errno));
    else if (got > 0 && memchr(input->pending + input->pending_len, '\0', (size_t)got))
        give_up(phone, "the input holds a zero byte; it must be text in UTF-8");
    else if (got > 0)
        input->pending_len += (size_t)got;
    else if (got == 0)
        input->ended = true;
    input->pending[input->pending_len] = '\0';
}

void input_reject(struct phone *phone, const char *format, ...)
{
    const struct input *input = &phone->input;
    char why[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(why, sizeof(why), format, arguments);
    va_end(arguments);
    if (input->interactive)
        report_notice("%s", why);
    else
        phone_stop(phone, report_bad_input("%s:%u: %s", input->name, input->line_number, why));
}
