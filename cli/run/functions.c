#include "cli/run/functions.h"

#include "base/hex.h"
#include "base/lines.h"
#include "base/tlv.h"

/* Any number beyond a value's length comes out as VALUE_MAX + 1. */
static size_t size_of(struct bytes number)
{
    size_t size = 0;

    for (size_t i = 0; i < number.len; i++)
        size = min_size(size << 8 | bytes_at(number, i), VALUE_MAX + 1);
    return size;
}

static void put_size(struct writer *out, size_t size)
{
    writer_uint(out, size, size > UINT16_MAX ? 3 : size > UINT8_MAX ? 2 : 1);
}

static bool length(const struct function_call *call)
{
    put_size(call->out, call->arguments[0].len);
    return true;
}

static bool fill(const struct function_call *call)
{
    struct bytes piece = call->arguments[0];

    if (piece.len == 0)
        return error_input(call->error, "$fill has nothing to repeat");
    for (size_t i = 0, len = size_of(call->arguments[1]); i < len; i++)
        writer_u8(call->out, bytes_at(piece, i % piece.len));
    return true;
}

static bool slice(const struct function_call *call)
{
    struct bytes whole = call->arguments[0];
    size_t offset = size_of(call->arguments[1]);
    size_t len = call->count > 2 ? size_of(call->arguments[2]) : bytes_from(whole, offset).len;

    if (offset + len > whole.len)
        return error_input(call->error, "$slice reaches beyond the %zu bytes of its value",
                           whole.len);
    writer_bytes(call->out, bytes_slice(whole, offset, len));
    return true;
}

/* The result is as long as the first argument, with which the second is lined up on the right. */
static bool calculate(const struct function_call *call, int (*operation)(int a, int b))
{
    struct bytes a = call->arguments[0], b = call->arguments[1];
    uint8_t *result = a.len > 0 ? writer_reserve(call->out, a.len) : NULL;
    int carry = 0;

    for (size_t place = 1; result && place <= a.len; place++) {
        int digit = carry + operation(bytes_at(a, a.len - place),
                                      place <= b.len ? bytes_at(b, b.len - place) : 0);

        result[a.len - place] = (uint8_t)digit;
        carry = (digit > UINT8_MAX) - (digit < 0);
    }
    return true;
}

#define CALCULATION(name, operator)                    \
    static int name##_digits(int a, int b)             \
    {                                                  \
        return a operator b;                           \
    }                                                  \
    static bool name(const struct function_call *call) \
    {                                                  \
        return calculate(call, name##_digits);         \
    }

CALCULATION(add, +)
CALCULATION(subtract, -)
CALCULATION(bits_and, &)
CALCULATION(bits_or, |)
CALCULATION(bits_xor, ^)

/* Goes down through the tags that are the arguments from the second to before `end`. */
static bool descend(const struct function_call *call, size_t end, struct bytes *value)
{
    *value = call->arguments[0];
    for (size_t i = 1; i < end; i++)
        if (!tlv_find(*value, (uint32_t)bytes_to_uint(call->arguments[i]), 0, value))
            return error_input(call->error, "no object with tag %s in %s",
                               hex_show(call->arguments[i]).text, hex_show(*value).text);
    return true;
}

static bool find_value(const struct function_call *call)
{
    struct bytes value;

    if (!descend(call, call->count, &value))
        return false;
    writer_bytes(call->out, value);
    return true;
}

static bool count_objects(const struct function_call *call)
{
    uint64_t tag = bytes_to_uint(call->arguments[call->count - 1]);
    struct bytes list;
    struct tlv object;
    size_t count = 0;

    if (!descend(call, call->count - 1, &list))
        return false;
    if (!tlv_well_formed(list))
        return error_input(call->error, "%s is no list of BER-TLV objects", hex_show(list).text);
    for (struct reader in = reader_of(list); tlv_next(&in, &object);)
        count += object.tag == tag;
    put_size(call->out, count);
    return true;
}

static bool key_check(const struct function_call *call, struct cipher_key key)
{
    uint8_t check[KEY_CHECK_LEN];

    if (!cipher_key_check(call->scope->host->crypto, key, check))
        return error_input(call->error, "a key of %zu bytes does not suit the cipher",
                           key.value.len);
    writer_bytes(call->out, BYTES_OF(check));
    return true;
}

static bool des_check(const struct function_call *call)
{
    return key_check(call, des_key(call->arguments[0]));
}

static bool aes_check(const struct function_call *call)
{
    return key_check(call, aes_key(call->arguments[0]));
}

static bool encipher(const struct function_call *call, struct cipher_key dek, struct bytes secret)
{
    return scp_crypt_secret(call->scope->host->crypto, dek, CIPHER_ENCRYPT, secret, call->out) ||
           error_input(call->error, "$%.*s needs a DEK that suits its cipher, and whole blocks",
                       (int)call->name.len, call->name.ptr);
}

static bool wrap_in_session(const struct function_call *call)
{
    if (call->scope->host->scp.protocol == 0 || call->scope->host->lacks_dek)
        return error_input(call->error, "$wrap needs a secure channel that scp opened with a DEK");
    return encipher(call, scp_dek(&call->scope->host->scp), call->arguments[0]);
}

static bool wrap_des(const struct function_call *call)
{
    return encipher(call, des_key(call->arguments[1]), call->arguments[0]);
}

static bool wrap_aes(const struct function_call *call)
{
    return encipher(call, aes_key(call->arguments[1]), call->arguments[0]);
}

static const struct function {
    const char *name;
    size_t min, max;
    bool (*apply)(const struct function_call *call);
} functions[] = {
    {"len", 1, 1, length},
    {"fill", 2, 2, fill},
    {"slice", 2, 3, slice},
    {"add", 2, 2, add},
    {"sub", 2, 2, subtract},
    {"and", 2, 2, bits_and},
    {"or", 2, 2, bits_or},
    {"xor", 2, 2, bits_xor},
    {"tlv", 2, FUNCTION_ARGUMENTS_MAX, find_value},
    {"count", 2, FUNCTION_ARGUMENTS_MAX, count_objects},
    {"kcv_des", 1, 1, des_check},
    {"kcv_aes", 1, 1, aes_check},
    {"wrap", 1, 1, wrap_in_session},
    {"wrap_des", 2, 2, wrap_des},
    {"wrap_aes", 2, 2, wrap_aes},
};

bool function_apply(const struct function_call *call)
{
    for (size_t i = 0; i < ARRAY_LEN(functions); i++) {
        const struct function *function = &functions[i];

        if (!text_is(call->name, function->name))
            continue;
        if (call->count < function->min || call->count > function->max)
            return error_input(call->error, "$%s has too %s arguments", function->name,
                               call->count < function->min ? "few" : "many");
        return call->scope->rehearsing || call->scope->withheld[0] || function->apply(call);
    }
    return error_input(call->error, "there is no function $%.*s", (int)call->name.len,
                       call->name.ptr);
}
