import { createContext, useContext, useEffect, useState } from 'react'
import { openShop } from './effect'

const Shop = createContext()

export const useBean = (key) => useContext(Shop).get(key)

/** Shows its children once the context has started. A failed start goes to the nearest error boundary. */
export function ShopProvider({ url, children }) {
  const [{ context, error }, setState] = useState({})
  useEffect(() => openShop(url, setState), [url])
  if (error) throw error
  return context ? <Shop value={context}>{children}</Shop> : null
}
