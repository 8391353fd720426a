#include "base/sw.h"

#include "base/bytes.h"

static const struct {
    sw_t sw;
    sw_t mask;
    const char *meaning;
} meanings[] = {
    {SW_OK, 0xFFFF, "done"},
    {SW_PROACTIVE_PENDING, 0xFF00, "done, proactive command pending"},
    {SW_TOOLKIT_BUSY, 0xFFFF, "toolkit busy"},
    {SW_BYTES_AVAILABLE, 0xFF00, "response data waiting"},
    {SW_END_OF_FILE, 0xFFFF, "end of file or search reached"},
    {SW_FILE_DEACTIVATED, 0xFFFF, "selected file deactivated"},
    {SW_FILE_TERMINATED, 0xFFFF, "selected file terminated"},
    {SW_MORE_DATA, 0xFFFF, "more data available"},
    {SW_MORE_DATA_AND_PROACTIVE, 0xFFFF, "more data available, proactive command pending"},
    {SW_WARNING, 0xFF00, "warning"},
    {SW_AUTHENTICATION_FAILED, 0xFFFF, "authentication failed"},
    {SW_MORE_STATUS, 0xFFFF, "more data available"},
    {SW_TRIES_LEFT, 0xFFF0, "not verified, tries left"},
    {SW_MORE_DATA_EXPECTED, 0xFFFF, "more data expected"},
    {SW_MORE_EXPECTED_AND_PROACTIVE, 0xFFFF, "more data expected, proactive command pending"},
    {SW_EXECUTION_ERROR, 0xFF00, "execution error"},
    {SW_MEMORY_PROBLEM, 0xFFFF, "memory problem"},
    {SW_WRONG_LENGTH, 0xFF00, "wrong length"},
    {SW_CHANNEL_NOT_SUPPORTED, 0xFFFF, "logical channel not supported"},
    {SW_SECURE_MESSAGING_NOT_SUPPORTED, 0xFFFF, "secure messaging not supported"},
    {SW_INCOMPATIBLE_STRUCTURE, 0xFFFF, "command incompatible with file structure"},
    {SW_SECURITY_NOT_SATISFIED, 0xFFFF, "security status not satisfied"},
    {SW_PIN_BLOCKED, 0xFFFF, "PIN blocked"},
    {SW_DATA_INVALIDATED, 0xFFFF, "referenced data invalidated"},
    {SW_CONDITIONS_NOT_SATISFIED, 0xFFFF, "conditions of use not satisfied"},
    {SW_NO_CURRENT_EF, 0xFFFF, "no EF selected"},
    {SW_APPLET_SELECT_FAILED, 0xFFFF, "applet selection failed"},
    {SW_WRONG_DATA, 0xFFFF, "incorrect data"},
    {SW_FUNCTION_NOT_SUPPORTED, 0xFFFF, "function not supported"},
    {SW_FILE_NOT_FOUND, 0xFFFF, "file or application not found"},
    {SW_RECORD_NOT_FOUND, 0xFFFF, "record not found"},
    {SW_NOT_ENOUGH_MEMORY, 0xFFFF, "not enough memory"},
    {SW_INCORRECT_P1_P2, 0xFFFF, "incorrect P1 or P2"},
    {SW_LC_INCONSISTENT, 0xFFFF, "Lc inconsistent with P1 and P2"},
    {SW_DATA_NOT_FOUND, 0xFFFF, "referenced data not found"},
    {SW_FILE_EXISTS, 0xFFFF, "file identifier already exists"},
    {SW_DF_NAME_EXISTS, 0xFFFF, "DF name already exists"},
    {SW_WRONG_P1_P2, 0xFFFF, "wrong P1 or P2"},
    {SW_WRONG_LE, 0xFF00, "wrong Le"},
    {SW_INS_NOT_SUPPORTED, 0xFFFF, "instruction not supported"},
    {SW_CLA_NOT_SUPPORTED, 0xFFFF, "class not supported"},
    {SW_TECHNICAL_PROBLEM, 0xFF00, "technical problem"},
    {SW_MAXIMUM_REACHED, 0xFFFF, "maximum value reached"},
    {SW_AUTHENTICATION_ERROR, 0xFFFF, "authentication error"},
    {SW_SESSION_EXPIRED, 0xFFFF, "session or association expired"},
    {SW_CONTEXT_NOT_SUPPORTED, 0xFFFF, "context or suspension time not supported"},
    {SW_GSM_MEMORY_PROBLEM, 0xFFFF, "memory problem"},
    {SW_GSM_NO_EF, 0xFFFF, "no EF selected"},
    {SW_GSM_OUT_OF_RANGE, 0xFFFF, "out of range"},
    {SW_GSM_NOT_FOUND, 0xFFFF, "file or pattern not found"},
    {SW_GSM_INCONSISTENT_FILE, 0xFFFF, "file inconsistent with the command"},
    {SW_GSM_NO_CHV, 0xFFFF, "no CHV initialised"},
    {SW_GSM_ACCESS_DENIED, 0xFFFF, "access condition not fulfilled"},
    {SW_GSM_CHV_CONTRADICTION, 0xFFFF, "contradicts the CHV status"},
    {SW_GSM_INVALIDATION_CONTRADICTION, 0xFFFF, "contradicts the invalidation status"},
    {SW_GSM_BLOCKED, 0xFFFF, "CHV blocked"},
    {SW_GSM_ERROR_RESPONSE, 0xFF00, "data download error, response data waiting"},
    {SW_GSM_RESPONSE, 0xFF00, "response data waiting"},
};

const char *sw_meaning(sw_t sw)
{
    for (size_t i = 0; i < ARRAY_LEN(meanings); i++)
        if ((sw & meanings[i].mask) == meanings[i].sw)
            return meanings[i].meaning;
    return "unknown status";
}
