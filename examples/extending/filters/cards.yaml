source: payments

filters:
  - id: valid-cards
    outputTopic: valid-cards
    conditions:
      - { field: card, operator: luhn }
    tests:
      - { match: true, event: { card: "4242424242424242" } }
      - { match: false, event: { card: "4242424242424241" } }
      - { match: false, event: { card: "42" } }
