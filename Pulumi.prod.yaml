# An example of production on EKS, with Confluent Cloud and Aurora. Every address here is made up; docs/environments.md
# explains each key. Set the secrets with:
#   sluice pulumi config set --stack prod --secret --path sluice:kafka.password
#   sluice pulumi config set --stack prod --secret --path sluice:postgres.url
config:
  sluice:kafka:
    bootstrap: kafka.example.invalid:9092
    securityProtocol: SASL_SSL
    saslMechanism: PLAIN
    username: sluice
    # The longest outage that uncommitted output survives. The broker's transaction.max.timeout.ms must allow it.
    transactionTimeout: 15m
    # Gives each filter's consumerId the right to read its output topic.
    consumerPrincipal: User:{consumerId}

  sluice:flink:
    kubernetes:
      # Built from infra/runtime/Dockerfile.
      image: registry.example.invalid/sluice-flink:0.1.0
      context: prod
      namespace: sluice-prod
      # Leave this out where the cluster has the Flink operator already.
      installOperator: true
      # The subnets of the EKS control plane's network interfaces. Nothing else outside may call Flink.
      apiServerCidrs: [10.0.0.0/28, 10.0.0.16/28]
      metricsNamespace: monitoring
      jobManager: { cpu: 1, memory: 2Gi, replicas: 2 }
      taskManager: { cpu: 2, memory: 4Gi, slots: 4 }

  sluice:checkpoints:
    aws:
      bucket: example-sluice-prod-checkpoints
      region: eu-west-1
      oidcProviderArn: arn:aws:iam::111122223333:oidc-provider/oidc.eks.eu-west-1.amazonaws.com/id/EXAMPLE

  # One job for each source topic, however many filters read it.
  sluice:placement: shared
  sluice:checkpointInterval: 10s
  sluice:topicDefaults:
    partitions: 6
    replicas: 3
    retention: 7d
