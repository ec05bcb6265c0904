import { bean, defineModule, provider, scopedProxy, token } from 'beanfold'
import { Visit } from './requests'
import { Repository } from './storage'
import { Handler, Route } from './web'

export class Product {
  constructor(readonly name: string) {}
}

export class Order {
  constructor(
    readonly customer: string,
    readonly product: string,
  ) {}
}

export const Receipt = token('Receipt').of<string, [order: Order]>()

export const sales = defineModule('sales', [
  bean(Receipt, { scope: 'prototype' }).make((order) => `${order.product} for ${order.customer}`),

  bean(Handler, { name: 'listProducts', tags: [Route({ method: 'GET', path: '/products' })] })
    .needs(Repository(Product))
    .make((products) => () => products.list()),

  // The handler is a singleton, and `visit` is always that of the request that it is serving.
  bean(Handler, { name: 'placeOrder', tags: [Route({ method: 'POST', path: '/orders' })] })
    .needs(Repository(Order), scopedProxy(Visit), provider(Receipt))
    .make((orders, visit, receipts) => () => {
      const order = new Order(visit.customer, visit.url.searchParams.get('product') ?? 'nothing')
      orders.add(order)
      return { receipt: receipts.getObject(order) }
    }),

  bean(Handler, { name: 'listOrders', tags: [Route({ method: 'GET', path: '/orders' })] })
    .needs(Repository(Order), scopedProxy(Visit))
    .make((orders, visit) => () => orders.list().filter(({ customer }) => customer === visit.customer)),
])
