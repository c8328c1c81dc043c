# Deploy with:  QUARTERCLOSE_BOOK=/path/to/book prefect deploy --all
# The work pool's worker needs quarterclose installed, and the book's folder. See docs/guides/runbook.md.
# `quarterclose deploy BOOK` does the same without this file, on the book's own schedule.
name: quarterclose

# The first book's deployments have the plain names below, and any other's get an ending of their own.
build:
  - quarterclose.flows.service.deployments.name_suffix:
      id: name
      book: "{{ $QUARTERCLOSE_BOOK }}"

definitions:
  pool: &pool
    name: quarterclose
    job_variables:
      env:
        PREFECT_SERVER_ANALYTICS_ENABLED: "false"
        DO_NOT_TRACK: "1"
  book: &book
    book: "{{ $QUARTERCLOSE_BOOK }}"

deployments:
  - name: "quarterly-close{{ name.suffix }}"
    entrypoint: quarterclose.flows.deployed.quarterly_close
    parameters: *book
    work_pool: *pool
    schedules:
      # On the fifth day after each calendar quarter. The book's own time zone decides which quarter is due.
      - cron: "0 6 5 1,4,7,10 *"
        timezone: UTC

  - name: "overdue{{ name.suffix }}"
    entrypoint: quarterclose.flows.deployed.overdue_close
    parameters: *book
    work_pool: *pool
    schedules:
      - cron: "0 6 6 1,4,7,10 *"
        timezone: UTC

  - name: "rerun{{ name.suffix }}"
    entrypoint: quarterclose.flows.deployed.rerun_close
    parameters: *book
    work_pool: *pool

  - name: "distribute{{ name.suffix }}"
    entrypoint: quarterclose.flows.deployed.distribute
    parameters: *book
    work_pool: *pool
