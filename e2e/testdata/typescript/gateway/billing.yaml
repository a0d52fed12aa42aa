openapi: 3.0.3
paths:
  /orders:
    get:
      responses:
        200:
          content:
            application/json:
              schema: {type: array, items: {$ref: "#/components/schemas/Order"}}
  /orders/{id}:
    get:
      responses:
        200:
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Order"}
  /payments/{id}:
    get:
      responses:
        200:
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Payment"}
  /pets/{id}:
    get:
      responses:
        200:
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Pet"}
  /receipts:
    post:
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              required: [file]
              properties:
                file: {type: string, format: binary}
                note: {type: string}
      responses:
        201:
          content:
            application/pdf: {}
components:
  schemas:
    Order:
      description: What a customer has bought.
      required: [id, status, placed_at, total, payment]
      properties:
        id: {type: integer, format: int64}
        status: {type: string, enum: [open, paid], description: How far the order has come.}
        carrier: {type: string, enum: [post, courier], nullable: true}
        placed_at: {type: string, format: date-time}
        total: {type: number}
        payment: {$ref: "#/components/schemas/Payment"}
    Payment:
      oneOf: [{$ref: "#/components/schemas/Card"}, {$ref: "#/components/schemas/Transfer"}]
      discriminator:
        propertyName: method
        mapping: {credit: "#/components/schemas/Card", debit: Card, transfer: "#/components/schemas/Transfer"}
    Card:
      required: [method, last4]
      properties: {method: {type: string}, last4: {type: string}, token: {type: string}}
    Transfer:
      required: [method, iban]
      properties: {method: {type: string}, iban: {type: string}}
    Pet:
      required: [kind, name]
      properties: {kind: {type: string}, name: {type: string}}
      discriminator: {propertyName: kind, mapping: {dog: Dog}}
    Cat:
      description: It hunts.
      allOf: [{$ref: "#/components/schemas/Pet"}, {required: [lives], properties: {lives: {type: integer}}}]
    Dog:
      allOf: [{$ref: "#/components/schemas/Pet"}, {required: [breed], properties: {breed: {type: string}}}]
