# Deploys Detour's flows to a work pool: see docs/operations.md.
# Workers need detour-spots installed, and find configurations and data under DETOUR_HOME.
name: detour

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $DETOUR_HOME }}"

definitions:
  pool: &pool
    name: detour
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_LOGGING_EXTRA_LOGGERS: detour
  # A run that finds its city busy is cancelled, and so are all but one of any missed runs.
  one_at_a_time: &one_at_a_time
    limit: 1
    collision_strategy: CANCEL_NEW

deployments:
  - name: taipei
    entrypoint: detour.flows.refresh_flow
    parameters: { configs: [config/taipei.toml], out: data }
    schedules: [{ cron: "0 3 * * 1", timezone: Asia/Taipei }]
    concurrency_limit: *one_at_a_time
    work_pool: *pool

  - name: vancouver
    entrypoint: detour.flows.refresh_flow
    parameters: { configs: [config/vancouver.toml], out: data }
    schedules: [{ cron: "0 3 * * 1", timezone: America/Vancouver }]
    concurrency_limit: *one_at_a_time
    work_pool: *pool

  # Plans the day's sheets on the city's latest version. Switch it on once they are in place.
  - name: nightly
    entrypoint: detour.flows.run_flow
    parameters:
      config: config/taipei.toml
      requests: sheets/requests.csv
      workers: sheets/workers.csv
      out: data
      rebuild: false
    schedules: [{ cron: "0 5 * * *", timezone: Asia/Taipei, active: false }]
    concurrency_limit: *one_at_a_time
    work_pool: *pool

  - { name: build, entrypoint: detour.flows.build_flow, work_pool: *pool }
  - { name: instances, entrypoint: detour.flows.instances_flow, work_pool: *pool }
  - { name: plan, entrypoint: detour.flows.plan_flow, work_pool: *pool }
  - { name: run, entrypoint: detour.flows.run_flow, work_pool: *pool }
  - { name: experiment, entrypoint: detour.flows.experiment_flow, work_pool: *pool }
