#include "cat/events.h"

#include "vuicc/toolkit.h"

#include <strings.h>

enum {
    ENVELOPE = EVENT_HAS_ENVELOPE,
    ANSWERED = EVENT_HAS_ENVELOPE | EVENT_HAS_RESPONSE,
    DOWNLOAD = EVENT_HAS_ENVELOPE | EVENT_DOWNLOAD,
};

/* Downloads stand in the order of their codes, which is their order in SET UP EVENT LIST. Codes
 * and profile bits agree with Wireshark's dissectors, and with uicc.toolkit.TerminalProfile and
 * USATTerminalProfile where those have them. From memory: code 1D, the number of the WLAN event,
 * and the handlers of the events of TS 31.130. */
const struct event_kind event_kinds[] = {
    {"profile_download", VUICC_EVENT_PROFILE_DOWNLOAD, 0, 0, 0},
    {"formatted_sms_pp_env", VUICC_EVENT_FORMATTED_SMS_PP_ENV, ANSWERED | EVENT_NEEDS_TAR, 0, 0},
    {"formatted_sms_pp_upd", VUICC_EVENT_FORMATTED_SMS_PP_UPD, ENVELOPE | EVENT_NEEDS_TAR, 0, 0},
    {"unformatted_sms_pp_env", VUICC_EVENT_UNFORMATTED_SMS_PP_ENV, ANSWERED, 0, 0},
    {"unformatted_sms_pp_upd", VUICC_EVENT_UNFORMATTED_SMS_PP_UPD, ENVELOPE, 0, 0},
    {"formatted_sms_cb", VUICC_EVENT_FORMATTED_SMS_CB, ENVELOPE | EVENT_NEEDS_TAR, 0, 0},
    {"unformatted_sms_cb", VUICC_EVENT_UNFORMATTED_SMS_CB, ENVELOPE, 0, 0},
    {"unformatted_ussd", VUICC_EVENT_UNFORMATTED_USSD, ANSWERED, 0, 0},
    {"menu_selection", VUICC_EVENT_MENU_SELECTION, ENVELOPE | EVENT_IMPLIED, 0, 0},
    {"menu_selection_help_request", VUICC_EVENT_MENU_SELECTION_HELP_REQUEST,
     ENVELOPE | EVENT_IMPLIED, 0, 0},
    {"call_control", VUICC_EVENT_CALL_CONTROL, ANSWERED | EVENT_EXCLUSIVE, 0, 0},
    {"mo_short_message_control", VUICC_EVENT_MO_SHORT_MESSAGE_CONTROL, ANSWERED | EVENT_EXCLUSIVE,
     0, 0},
    {"timer_expiration", VUICC_EVENT_TIMER_EXPIRATION, ENVELOPE | EVENT_IMPLIED, 0, 0},
    {"status_command", VUICC_EVENT_STATUS_COMMAND, EVENT_IMPLIED, 0, 0},
    {"proactive_handler_available", VUICC_EVENT_PROACTIVE_HANDLER_AVAILABLE, 0, 0, 0},
    {"external_file_update", VUICC_EVENT_EXTERNAL_FILE_UPDATE, ENVELOPE | EVENT_IMPLIED, 0, 0},
    {"remote_file_update", VUICC_EVENT_REMOTE_FILE_UPDATE, ENVELOPE | EVENT_IMPLIED, 0, 0},
    {"application_deselect", VUICC_EVENT_APPLICATION_DESELECT, ENVELOPE | EVENT_NO_PROACTIVE, 0, 0},
    {"first_command_after_atr", VUICC_EVENT_FIRST_COMMAND_AFTER_ATR, EVENT_NO_PROACTIVE, 0, 0},
    {"memory_failure", VUICC_EVENT_MEMORY_FAILURE, 0, 0, 0},
    {"terminal_applications", VUICC_EVENT_TERMINAL_APPLICATIONS, ENVELOPE, 0, 0},
    {"terminal_capability", VUICC_EVENT_TERMINAL_CAPABILITY, 0, 0, 0},
    {"unrecognized_envelope", VUICC_EVENT_UNRECOGNIZED_ENVELOPE, ANSWERED, 0, 0},
    {"test_external_file_read", VUICC_EVENT_TEST_EXTERNAL_FILE_READ,
     ENVELOPE | EVENT_IMPLIED | EVENT_EXCLUSIVE, 0, 0},
    {"test_rx_apdu", VUICC_EVENT_TEST_RX_APDU, ENVELOPE | EVENT_IMPLIED | EVENT_EXCLUSIVE, 0, 0},
    {"mt_call", VUICC_EVENT_MT_CALL, DOWNLOAD, 0x00, 33},
    {"call_connected", VUICC_EVENT_CALL_CONNECTED, DOWNLOAD, 0x01, 34},
    {"call_disconnected", VUICC_EVENT_CALL_DISCONNECTED, DOWNLOAD, 0x02, 35},
    {"location_status", VUICC_EVENT_LOCATION_STATUS, DOWNLOAD, 0x03, 36},
    {"user_activity", VUICC_EVENT_USER_ACTIVITY, DOWNLOAD, 0x04, 37},
    {"idle_screen_available", VUICC_EVENT_IDLE_SCREEN_AVAILABLE, DOWNLOAD, 0x05, 38},
    {"card_reader_status", VUICC_EVENT_CARD_READER_STATUS, DOWNLOAD, 0x06, 39},
    {"language_selection", VUICC_EVENT_LANGUAGE_SELECTION, DOWNLOAD, 0x07, 40},
    {"browser_termination", VUICC_EVENT_BROWSER_TERMINATION, DOWNLOAD, 0x08, 41},
    {"data_available", VUICC_EVENT_DATA_AVAILABLE, DOWNLOAD, 0x09, 42},
    {"channel_status", VUICC_EVENT_CHANNEL_STATUS, DOWNLOAD, 0x0A, 43},
    {"access_technology_change", VUICC_EVENT_ACCESS_TECHNOLOGY_CHANGE, DOWNLOAD, 0x0B, 44},
    {"display_parameter_changed", VUICC_EVENT_DISPLAY_PARAMETER_CHANGED, DOWNLOAD, 0x0C, 45},
    {"local_connection", VUICC_EVENT_LOCAL_CONNECTION, DOWNLOAD | EVENT_IMPLIED, 0x0D, 46},
    {"network_search_mode_change", VUICC_EVENT_NETWORK_SEARCH_MODE_CHANGE, DOWNLOAD, 0x0E, 47},
    {"browsing_status", VUICC_EVENT_BROWSING_STATUS, DOWNLOAD, 0x0F, 192},
    {"frames_information_changed", VUICC_EVENT_FRAMES_INFORMATION_CHANGED, DOWNLOAD, 0x10, 194},
    {"wlan_access_status", VUICC_EVENT_WLAN_ACCESS_STATUS, DOWNLOAD, 0x11, 195},
    {"network_rejection", VUICC_EVENT_NETWORK_REJECTION, DOWNLOAD, 0x12, 0},
    {"hci_connectivity", VUICC_EVENT_HCI_CONNECTIVITY, DOWNLOAD, 0x13, 197},
    {"access_technology_change_multiple", VUICC_EVENT_ACCESS_TECHNOLOGY_CHANGE_MULTIPLE, DOWNLOAD,
     0x14, 199},
    {"csg_cell_selection", VUICC_EVENT_CSG_CELL_SELECTION, DOWNLOAD, 0x15, 200},
    {"contactless_state_request", VUICC_EVENT_CONTACTLESS_STATE_REQUEST, DOWNLOAD, 0x16, 201},
    {"ims_registration", VUICC_EVENT_IMS_REGISTRATION, DOWNLOAD, 0x17, 246},
    {"incoming_ims_data", VUICC_EVENT_INCOMING_IMS_DATA, DOWNLOAD, 0x18, 245},
    {"poll_interval_negotiation", VUICC_EVENT_POLL_INTERVAL_NEGOTIATION,
     DOWNLOAD | EVENT_NO_PROACTIVE, 0x1C, 258},
    {"data_connection_status_change", VUICC_EVENT_DATA_CONNECTION_STATUS_CHANGE, DOWNLOAD, 0x1D, 0},
};
const size_t event_kind_count = ARRAY_LEN(event_kinds);

const struct event_kind *event_find(int event)
{
    for (size_t i = 0; i < event_kind_count; i++) {
        if (event_kinds[i].event == event)
            return &event_kinds[i];
    }
    return NULL;
}

const struct event_kind *event_by_code(uint8_t code)
{
    for (size_t i = 0; i < event_kind_count; i++) {
        if (event_kinds[i].traits & EVENT_DOWNLOAD && event_kinds[i].code == code)
            return &event_kinds[i];
    }
    return NULL;
}

const struct event_kind *event_by_name(const char *name)
{
    for (size_t i = 0; i < event_kind_count; i++) {
        if (strcasecmp(event_kinds[i].name, name) == 0)
            return &event_kinds[i];
    }
    return NULL;
}
