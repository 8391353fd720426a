AC_INIT([vuicc], [0.1.0])
AC_CONFIG_SRCDIR([sim/include/vuicc/card.h])
AC_PROG_CC
AC_CHECK_TOOL([PKG_CONFIG], [pkg-config])
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is missing; scripts/setup installs it])])

dnl VUICC_REQUIRE(PREFIX, MODULES) sets PREFIX_CFLAGS and PREFIX_LIBS.
AC_DEFUN([VUICC_REQUIRE], [
  AC_MSG_CHECKING([for $2])
  AS_IF([$PKG_CONFIG --print-errors --exists "$2"], [AC_MSG_RESULT([yes])],
        [AC_MSG_ERROR([a library is missing; scripts/setup installs it])])
  AC_SUBST([$1_CFLAGS], [`$PKG_CONFIG --cflags "$2" | sed 's/\(^\| \)-I/\1-isystem /g'`])
  AC_SUBST([$1_LIBS], [`$PKG_CONFIG --libs "$2"`])
])

VUICC_REQUIRE([SIM], [libcrypto >= 3.0 libssl sqlite3 >= 3.37 yaml-0.1 jansson libzip])
VUICC_REQUIRE([CLI], [libpcsclite libevent_core >= 2.1])

AC_CONFIG_FILES([config.mk])
AC_OUTPUT
