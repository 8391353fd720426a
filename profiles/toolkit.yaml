# The default card with the sample applets installed, and so with a menu. Try `vuicc handset`.
extends: default

files:
  ADF.USIM:
    EF.UST: {services: {30: true}}    # call control
  DF.GSM:
    EF.SST: {services: {28: true}}

applications:
  F076756963630101:                   # hello
    toolkit: {menu: 1}
  F076756963630201:                   # echo
    tars: [C00002]
    msl: "02"
  F076756963630301:                   # tracker
    toolkit: {menu: 1, timers: 1}
  F076756963630401:                   # watcher
    toolkit: {menu: 1}
    access: {shared: always}
  F076756963630501:                   # barring
    toolkit: {menu: 1}
  F076756963630601:                   # ping
    toolkit: {menu: 1, channels: 1}
