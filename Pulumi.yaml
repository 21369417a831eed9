name: sluice
description: Kafka topics, Flink jobs and routing filters as one stack
main: infra/index.ts
runtime:
  name: nodejs
  options:
    # Node 24 runs TypeScript itself.
    typescript: false
