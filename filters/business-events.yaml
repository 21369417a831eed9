# yaml-language-server: $schema=../schemas/filters.schema.json
# Routes for nested business events. Try them: sluice match --source raw-business-events samples/raw-business-events.jsonl
source: raw-business-events

topics:
  raw-business-events: { partitions: 3 }
  big-loans: { retention: 30d }

filters:
  - id: loan-activity
    name: Loan activity
    description: Every new loan and every payment on one
    consumerId: loan-ledger
    outputTopic: loan-activity
    conditions:
      - { field: eventHeader.eventName, operator: in, values: [LoanCreated, LoanPaymentSubmitted] }
    tests:
      - { name: a payment, match: true, event: { eventHeader: { eventName: LoanPaymentSubmitted } } }
      - { name: a new car, match: false, event: { eventHeader: { eventName: CarCreated } } }

  - id: big-loans
    name: Big loans
    description: New loans that need a second approval
    consumerId: loan-approval
    outputTopic: big-loans
    conditions:
      - { field: eventHeader.eventName, operator: equals, value: LoanCreated }
      - field: eventBody.entities[0].updatedAttributes.loan.loanAmount
        operator: greaterThan
        value: 100000
    tests:
      - name: a cent over the threshold
        match: true
        event:
          eventHeader: { eventName: LoanCreated }
          eventBody: { entities: [{ updatedAttributes: { loan: { loanAmount: 100000.01 } } }] }
      - name: the amount as text under a dotted key
        match: true
        event:
          eventHeader: { eventName: LoanCreated }
          eventBody: { entities: [{ updatedAttributes: { loan.loanAmount: "250000" } }] }
      - name: the threshold itself
        match: false
        event:
          eventHeader: { eventName: LoanCreated }
          eventBody: { entities: [{ updatedAttributes: { loan: { loanAmount: 100000 } } }] }

  - id: routine-services
    name: Routine services
    description: Workshop visits that cost from 100 to 500
    consumerId: workshop-reports
    outputTopic: routine-services
    conditions:
      - { field: eventHeader.eventName, operator: equals, value: CarServiceDone }
      - field: eventBody.entities[0].updatedAttributes.service.amountPaid
        operator: between
        min: 100
        max: 500
    tests:
      - name: the upper end is included
        match: true
        event:
          eventHeader: { eventName: CarServiceDone }
          eventBody: { entities: [{ updatedAttributes: { service: { amountPaid: 500 } } }] }
      - { name: no amount, match: false, event: { eventHeader: { eventName: CarServiceDone } } }

  - id: fleet-cars
    name: Fleet cars
    description: New cars whose id marks them as part of a fleet
    consumerId: fleet-registry
    outputTopic: fleet-cars
    conditions:
      - { field: eventHeader.eventName, operator: equals, value: CarCreated }
      - field: eventBody.entities[0].entityId
        operator: matches
        value: '^fleet-[a-z]{2}-\d+$'
    tests:
      - name: a fleet id
        match: true
        event:
          eventHeader: { eventName: CarCreated }
          eventBody: { entities: [{ entityId: fleet-nl-204 }] }
      - name: a car that has left its fleet
        match: false
        event:
          eventHeader: { eventName: CarCreated }
          eventBody: { entities: [{ entityId: ex-fleet-nl-204 }] }
