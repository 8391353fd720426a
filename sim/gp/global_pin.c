#include "gp/global_pin.h"

#include "gp/internal.h"

enum {
    BCD_FILLER = 0x0F
};

static const struct column columns[] = {
    BLOB_COLUMN(struct global_pin, value, 0, GLOBAL_PIN_MAX),
    BOOL_COLUMN(struct global_pin, binary),
    RANGE_COLUMN(struct global_pin, try_limit, 0, INT8_MAX),
    RANGE_COLUMN(struct global_pin, tries, 0, INT8_MAX),
};
const struct table global_pin_table = {TABLE_OF("global_pin", struct global_pin, columns)};

struct global_pin *global_pin_of(struct gp *gp)
{
    struct global_pin *pin = store_first(gp->store, &global_pin_table);

    return pin ? pin : store_insert(gp->store, &global_pin_table);
}

struct global_pin_state global_pin_state(const struct gp *gp)
{
    const struct global_pin *pin = store_first(gp->store, &global_pin_table);
    bool active = pin && pin->value.len > 0 && pin->try_limit > 0;
    bool usable = active && pin->tries > 0;

    return (struct global_pin_state){
        .active = active,
        .blocked = active && !usable,
        .submitted = usable && gp->global_pin_submitted,
        .verified = usable && gp->global_pin_verified,
        .tries = pin ? pin->tries : 0,
    };
}

static void forget_submission(struct gp *gp)
{
    gp->global_pin_submitted = gp->global_pin_verified = false;
}

bool global_pin_reset_state(struct gp *gp)
{
    struct global_pin_state state = global_pin_state(gp);

    forget_submission(gp);
    return state.active && !state.blocked;
}

/* 8.2.2.3: ASCII and BCD are two ways to write the same digits. */
static bool normalise(struct bytes code, int format, struct writer *out)
{
    if (format == PIN_FORMAT_BCD)
        for (size_t i = 0; i < 2 * code.len; i++) {
            uint8_t digit = bytes_at(code, i / 2) >> (i % 2 ? 0 : 4) & 0x0F;

            if (digit != BCD_FILLER || i + 1 < 2 * code.len)
                writer_u8(out, '0' + digit);
        }
    else if (format == PIN_FORMAT_ASCII || format == PIN_FORMAT_HEX)
        writer_bytes(out, code);
    for (size_t i = 0; format != PIN_FORMAT_HEX && i < out->len; i++)
        if (bytes_at(writer_view(out), i) < '0' || bytes_at(writer_view(out), i) > '9')
            return false;
    return writer_ok(out) && out->len > 0;
}

bool global_pin_verify(struct gp *gp, struct bytes code, int format)
{
    struct global_pin *pin = store_first(gp->store, &global_pin_table);
    struct global_pin_state state = global_pin_state(gp);
    uint8_t buffer[GLOBAL_PIN_MAX];
    struct writer given = WRITER_OVER(buffer);
    bool right;

    if (!state.active || state.blocked)
        return false;
    right = normalise(code, format, &given) && pin->binary == (format == PIN_FORMAT_HEX) &&
            bytes_equal_secret(writer_view(&given), blob_view(pin->value));
    wipe(buffer, sizeof(buffer));
    STORE_SET(gp->store, pin, tries, right ? pin->try_limit : pin->tries - 1);
    gp->global_pin_submitted = true;
    gp->global_pin_verified = right;
    return right;
}

bool global_pin_update(struct gp *gp, struct bytes code, int format)
{
    uint8_t buffer[GLOBAL_PIN_MAX];
    struct writer given = WRITER_OVER(buffer);
    struct global_pin *pin = normalise(code, format, &given) ? global_pin_of(gp) : NULL;

    if (pin) {
        store_set_blob(gp->store, pin, &pin->value, writer_view(&given));
        STORE_SET(gp->store, pin, binary, format == PIN_FORMAT_HEX);
        STORE_SET(gp->store, pin, tries, pin->try_limit);
        forget_submission(gp);
    }
    wipe(buffer, sizeof(buffer));
    return pin != NULL;
}

bool global_pin_set_try_limit(struct gp *gp, int limit)
{
    struct global_pin *pin = limit > 0 && limit <= INT8_MAX ? global_pin_of(gp) : NULL;

    if (!pin)
        return false;
    STORE_SET(gp->store, pin, try_limit, (uint8_t)limit);
    STORE_SET(gp->store, pin, tries, (uint8_t)limit);
    forget_submission(gp);
    return true;
}

bool global_pin_set_blocked(struct gp *gp, bool blocked)
{
    struct global_pin *pin = store_first(gp->store, &global_pin_table);

    if (!global_pin_state(gp).active)
        return false;
    STORE_SET(gp->store, pin, tries, blocked ? 0 : pin->try_limit);
    forget_submission(gp);
    return true;
}
