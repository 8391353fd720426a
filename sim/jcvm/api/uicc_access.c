/* The packages uicc.access, its two below it, and uicc.usim.access. */
#include "jcvm/api/uicc.h"

static const struct jc_class system_class;

/* UICCSystem and AdminFileViewBuilder have the same three methods. */
static const struct jc_class *class_of_view(const struct jc_call *call)
{
    return call->of == &system_class ? &jc_view_object : &jc_admin_view_object;
}

static int32_t get_uicc_view(struct jc_call *call)
{
    return view_new(call, class_of_view(call), NO_BYTES, call->arg[0]);
}

static int32_t get_view_by_aid(struct jc_call *call)
{
    return view_new(call, class_of_view(call), jc_aid_bytes(call, call->arg[0]), call->arg[1]);
}

static int32_t get_view_by_bytes(struct jc_call *call)
{
    return view_new(call, class_of_view(call), uicc_aid_input(call, 0), call->arg[3]);
}

static const struct jc_method system_statics[] = {
    {0, "getTheUICCView(B)LFileView;", get_uicc_view},
    {1, "getTheFileView(LAID;B)LFileView;", get_view_by_aid},
    {2, "getTheFileView([BSBB)LFileView;", get_view_by_bytes},
    {0},
};
static const struct jc_method builder_statics[] = {
    {0, "getTheUICCAdminFileView(B)LAdminFileView;", get_uicc_view},
    {1, "getTheAdminFileView(LAID;B)LAdminFileView;", get_view_by_aid},
    {2, "getTheAdminFileView([BSBB)LAdminFileView;", get_view_by_bytes},
    {0},
};

static const struct jc_class system_class = JC_STATIC_CLASS("UICCSystem", system_statics);
static const struct jc_class builder = JC_STATIC_CLASS("AdminFileViewBuilder", builder_statics);
static const struct jc_class constants = JC_INTERFACE_OF("UICCConstants", NULL, NULL);
static const struct jc_class sim_constants = JC_INTERFACE_OF("SIMConstants", NULL, NULL);
static const struct jc_class usim_constants = JC_INTERFACE_OF("USIMConstants", NULL, NULL);

static const struct jc_class *const access_classes[] = {&jc_file_view, &constants,
                                                        &jc_uicc_exception, &system_class};
static const struct jc_class *const access_hidden[] = {&jc_view_object, &jc_admin_view_object};
static const struct jc_class *const admin_classes[] = {&jc_admin_file_view, &jc_admin_exception,
                                                       &builder};
static const struct jc_class *const ber_tlv_classes[] = {&jc_ber_tlv_file_view,
                                                         &jc_admin_ber_tlv_file_view};
static const struct jc_class *const usim_classes[] = {&sim_constants, &usim_constants};

const struct jc_package jc_uicc_access = {"uicc.access",
                                          "A0000000090005FFFFFFFF8911000000",
                                          1,
                                          2,
                                          .classes = JC_CLASSES(access_classes),
                                          .hidden = JC_CLASSES(access_hidden)};
const struct jc_package jc_uicc_file_administration = {"uicc.access.fileadministration",
                                                       "A0000000090005FFFFFFFF8911010000", 1, 0,
                                                       .classes = JC_CLASSES(admin_classes)};
const struct jc_package jc_uicc_ber_tlv_file = {"uicc.access.bertlvfile",
                                                "A0000000090005FFFFFFFF8911020000", 1, 0,
                                                .classes = JC_CLASSES(ber_tlv_classes)};
const struct jc_package jc_usim_access = {"uicc.usim.access", "A0000000871005FFFFFFFF8913100000", 1,
                                          4, .classes = JC_CLASSES(usim_classes)};
