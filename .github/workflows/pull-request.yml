# Checks every pull request. Once the variable SLUICE_STACK names a stack, it also previews the change in a comment.
name: Pull request

on: pull_request

permissions:
  contents: read

concurrency:
  group: pull-request-${{ github.event.number }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: ./.github/actions/setup
      - run: npm exec --no -- sluice validate
      - run: npm exec --no -- sluice generate --check
      - run: npm exec --no -- sluice test
      - run: npm exec --no -- sluice validate-sql

  preview:
    # A preview runs the pull request's code with the stack's secrets, so a fork gets none.
    if: vars.SLUICE_STACK != '' && github.event.pull_request.head.repo.full_name == github.repository
    needs: check
    runs-on: ubuntu-latest
    environment: preview
    permissions:
      contents: read
      pull-requests: write
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: ./.github/actions/setup
      - run: npm exec --no -- sluice preview --markdown --impact --stack "$STACK" > preview.md
        env:
          STACK: ${{ vars.SLUICE_STACK }}
          PULUMI_BACKEND_URL: ${{ vars.PULUMI_BACKEND_URL }}
          PULUMI_ACCESS_TOKEN: ${{ secrets.PULUMI_ACCESS_TOKEN }}
          PULUMI_CONFIG_PASSPHRASE: ${{ secrets.PULUMI_CONFIG_PASSPHRASE }}
      # A refusal fails the step above, and is what the reviewer most needs to see.
      - if: ${{ !cancelled() && hashFiles('preview.md') != '' }}
        run: bash .github/comment.sh preview.md
        env:
          GH_TOKEN: ${{ github.token }}
          PULL_REQUEST: ${{ github.event.number }}
