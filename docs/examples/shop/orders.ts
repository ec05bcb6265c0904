import { bean, defineModule, scopedProxy } from 'beanfold'
import { Log } from './logging'
import { Customer, Refusal } from './requests'
import { Transaction, type Sql } from './storage'

export interface Order {
  readonly id: number
  readonly product: string
  readonly receipt_sent: boolean
}

/** A plain class that knows nothing of beanfold or HTTP. One instance serves every request. */
export class Orders {
  constructor(
    private readonly sql: Sql,
    private readonly customer: { readonly name: string },
    private readonly log: Log,
  ) {}

  async products(): Promise<{ name: string; stock: number }[]> {
    const { rows } = await this.sql.query<{ name: string; stock: number }>('select * from products order by name')
    return rows
  }

  async list(): Promise<Order[]> {
    const text = 'select id, product, receipt_sent from orders where customer = $1 order by id'
    const { rows } = await this.sql.query<Order>(text, [this.customer.name])
    return rows
  }

  /** The order is written first. If there is no stock for it, the rollback takes it away again. */
  async place(product: string): Promise<Order> {
    const placed = await this.sql.query<Order>(
      'insert into orders (customer, product) values ($1, $2) returning id, product, receipt_sent',
      [this.customer.name, product],
    )
    const taken = await this.sql.query(
      'update products set stock = stock - 1 where name = $1 and stock > 0 returning name',
      [product],
    )
    const [order] = placed.rows
    if (!order || !taken.rows.length) throw new Refusal(409, `No ${product} is in stock.`)
    this.log.info({ order: order.id }, 'order placed')
    return order
  }
}

export const orders = defineModule('orders', [
  // Each proxy stands for the bean of the request or the unit of work that is calling.
  bean(Orders).needs(scopedProxy(Transaction), scopedProxy(Customer), Log).construct(),
])
