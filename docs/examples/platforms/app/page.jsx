import { runInScope } from 'beanfold/node'
import { connection } from 'next/server'
import { Suspense } from 'react'
import { shop } from '../context'
import { PerRequest, Session } from '../shop'

async function Latest() {
  // Without this, Next.js would render the page, and so connect, during the build.
  await connection()
  const order = await runInScope(await shop(), PerRequest, [], (scoped) => scoped.get(Session).query('latest order'))
  return <p>{order}</p>
}

export default function Page() {
  return (
    <Suspense fallback={<p>Loading</p>}>
      <Latest />
    </Suspense>
  )
}
