# Gives each pull request a stack of its own, on the services of the stack that the variable SLUICE_TEST_STACK names.
name: Test stack

on:
  pull_request:
    types: [opened, reopened, synchronize, closed]

permissions:
  contents: read

concurrency:
  group: test-stack-${{ github.event.number }}
  cancel-in-progress: false

jobs:
  stack:
    if: vars.SLUICE_TEST_STACK != '' && github.event.pull_request.head.repo.full_name == github.repository
    runs-on: ubuntu-latest
    environment: test
    env:
      STACK: pr-${{ github.event.number }}
      TEMPLATE: ${{ vars.SLUICE_TEST_STACK }}
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: ./.github/actions/setup
      - id: configure
        run: |
          npm exec --no -- sluice pulumi stack select --create "$STACK"
          npm exec --no -- sluice pulumi config cp --stack "$TEMPLATE" --dest "$STACK"
          npm exec --no -- sluice pulumi config set --stack "$STACK" sluice:topicPrefix "$STACK."
          npm exec --no -- sluice pulumi config set --stack "$STACK" sluice:ephemeral true
        env:
          PULUMI_BACKEND_URL: ${{ vars.PULUMI_BACKEND_URL }}
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
          PULUMI_CONFIG_PASSPHRASE: ${{ secrets.PULUMI_CONFIG_PASSPHRASE }}
      - if: github.event.action != 'closed'
        run: |
          npm exec --no -- sluice up --yes --stack "$STACK"
          npm exec --no -- sluice status --stack "$STACK"
        env:
          PULUMI_BACKEND_URL: ${{ vars.PULUMI_BACKEND_URL }}
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
          PULUMI_CONFIG_PASSPHRASE: ${{ secrets.PULUMI_CONFIG_PASSPHRASE }}
      - if: ${{ always() && steps.configure.outcome == 'success' && (github.event.action == 'closed' || job.status != 'success') }}
        run: |
          npm exec --no -- sluice destroy --yes --stack "$STACK"
          npm exec --no -- sluice pulumi stack rm --yes "$STACK"
        env:
          PULUMI_BACKEND_URL: ${{ vars.PULUMI_BACKEND_URL }}
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
          PULUMI_CONFIG_PASSPHRASE: ${{ secrets.PULUMI_CONFIG_PASSPHRASE }}
