# For a site that runs Prefect workers, in place of `hazebench watch`:
#   prefect work-pool create --type process hazebench
#   HAZEBENCH_CONFIG=/lab/benchmark.toml prefect deploy --prefect-file deploy/prefect.yaml --all
#   prefect worker start --pool hazebench
name: hazebench

pull: []  # the flow is part of the installed package

deployments:
  - name: standing-benchmark
    entrypoint: hazebench.deployment.watch
    parameters:
      config: "{{ $HAZEBENCH_CONFIG }}"
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: hazebench
