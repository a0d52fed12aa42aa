// A part of the web app. All that it knows of the gateway comes from the generated types.
import type { components, operations } from "./gateway";

type Query = NonNullable<operations["listOrders"]["parameters"]["query"]>;
type Page = operations["listOrders"]["responses"][200]["content"]["application/json"];
type Order = Page["orders"][number];

export async function listOrders(token: string, query: Query): Promise<Page> {
  const search = new URLSearchParams({ page: String(query.page ?? 1) });
  query.status?.forEach((status) => search.append("status", status));

  const reply = await fetch(`/orders?${search}`, { headers: { Authorization: `Bearer ${token}` } });
  if (!reply.ok) {
    throw new Error(explain(await reply.json()));
  }
  return reply.json();
}

function explain({ error }: components["schemas"]["ErrorBody"]): string {
  return [error.message, ...error.fields.map((field) => `${field.name} ${field.problem}`)].join("\n");
}

// If the orders service gains a status or a way to pay, this file stops compiling until it handles that too.
const labels: Record<Order["status"], string> = { open: "Not yet paid", paid: "Being packed", shipped: "On its way" };

function describePayment(payment: Order["payment"]): string {
  switch (payment.method) {
    case "card":
      return `card ending in ${payment.last4}`;
    case "invoice":
      return `invoice due on ${payment.due}`;
  }
}

export function describePage(page: Page): string[] {
  // The catalog may be down, so the type says that an order may lack its product.
  const lines = page.orders.map(
    (order) => `${order.product?.name ?? order.sku}: ${labels[order.status]}, ${describePayment(order.payment)}`,
  );
  return [...lines, `Total: ${(page.cents / 100).toFixed(2)}`];
}
