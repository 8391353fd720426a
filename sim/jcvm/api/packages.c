/* The packages that are built in. */
#include "jcvm/api/framework.h"
#include "jcvm/api/globalplatform.h"
#include "jcvm/api/security.h"
#include "jcvm/api/uicc.h"

const struct jc_package *const jc_packages[] = {
    &jc_java_lang,
    &jc_java_io,
    &jc_java_rmi,
    &jc_javacard_framework,
    &jc_javacardx_apdu,
    &jc_javacard_security,
    &jc_javacardx_crypto,
    &jc_globalplatform,
    &jc_uicc_toolkit,
    &jc_uicc_access,
    &jc_uicc_file_administration,
    &jc_uicc_ber_tlv_file,
    &jc_uicc_system,
    &jc_uicc_suspend_resume,
    &jc_uicc_high_update_array,
    &jc_usim_toolkit,
    &jc_usim_access,
    &jc_sim_toolkit,
    &jc_sim_access,
    NULL,
};
