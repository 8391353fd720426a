/* The packages that are built in. */
#include "jcvm/api/framework.h"
#include "jcvm/api/globalplatform.h"
#include "jcvm/api/security.h"

const struct jc_package *const jc_packages[] = {
    &jc_java_lang,          &jc_java_io,        &jc_java_rmi,
    &jc_javacard_framework, &jc_javacardx_apdu, &jc_javacard_security,
    &jc_javacardx_crypto,   &jc_globalplatform, NULL,
};
