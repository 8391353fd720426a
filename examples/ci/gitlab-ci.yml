# Runs job.sh in GitLab CI. It expects the package from scripts/package in vendor/.
card-tests:
  image: debian:12
  before_script:
    - apt-get update
    - apt-get install --yes ./vendor/vuicc_*.deb opensc python3-pytest
  script:
    - sh /usr/share/doc/vuicc/examples/ci/job.sh reports
  artifacts:
    when: always
    paths: [reports]
    reports:
      junit: reports/*.xml
