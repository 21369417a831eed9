# yaml-language-server: $schema=../schemas/filters.schema.json
# Routes for change-data-capture rows: each inserted row goes to the topic for its event type.
source: raw-event-headers

topics:
  raw-event-headers:
    partitions: 3
    jsonFields: [header_data]

x-inserted: &inserted { field: __op, operator: equals, value: c }

filters:
  - id: car-created
    name: New cars
    consumerId: car-inventory
    outputTopic: filtered-car-created-events
    conditions:
      - *inserted
      - { field: event_type, operator: equals, value: CarCreated }
    tests:
      - { name: an insert, match: true, event: { event_type: CarCreated, __op: c } }
      - { name: an update, match: false, event: { event_type: CarCreated, __op: u } }

  - id: loan-created
    name: New loans
    consumerId: loan-servicing
    outputTopic: filtered-loan-created-events
    conditions:
      - *inserted
      - { field: event_type, operator: equals, value: LoanCreated }
    tests:
      - { name: an insert, match: true, event: { event_type: LoanCreated, __op: c } }
      - { name: a payment, match: false, event: { event_type: LoanPaymentSubmitted, __op: c } }

  - id: loan-payment-submitted
    name: Loan payments
    consumerId: payments
    outputTopic: filtered-loan-payment-submitted-events
    conditions:
      - *inserted
      - { field: event_type, operator: equals, value: LoanPaymentSubmitted }
    tests:
      - { name: an insert, match: true, event: { event_type: LoanPaymentSubmitted, __op: c } }
      - { name: a delete, match: false, event: { event_type: LoanPaymentSubmitted, __op: d } }

  - id: car-service-done
    name: Finished services
    consumerId: service-history
    outputTopic: filtered-service-events
    conditions:
      - *inserted
      - { field: event_type, operator: equals, value: CarServiceDone }
    tests:
      - { name: an insert, match: true, event: { event_type: CarServiceDone, __op: c } }
      - { name: a snapshot read, match: false, event: { event_type: CarServiceDone, __op: r } }
