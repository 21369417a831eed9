name: Set up Sluice
description: Installs Node, Java, Pulumi and the project's packages
runs:
  using: composite
  steps:
    - uses: actions/setup-node@v4
      with: { node-version: 24, cache: npm }
    - uses: actions/setup-java@v4
      with: { distribution: temurin, java-version: 17 }
    # With no command, it only installs the CLI.
    - uses: pulumi/actions@v6
    - uses: actions/cache@v4
      with:
        path: ~/.cache/sluice
        key: sluice-${{ runner.os }}-${{ hashFiles('package-lock.json') }}
    - run: npm ci
      shell: bash
