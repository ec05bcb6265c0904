import { after } from 'next/server'
import { shop } from '../../context'
import { orders } from '../../orders'

export const GET = async (request) => orders(await shop(), request, after)
