import { resolve } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { FORMAT } from '../../lib/errors/arguments'
import { compile } from '../support/compiler'

const { program } = compile({ 'entries.ts': "import 'beanfold'; import 'beanfold/config'; import 'beanfold/testing'" })
const checker = program.getTypeChecker()
const isInLib = (node: ts.Node) => resolve(node.getSourceFile().fileName).startsWith(resolve('lib'))

const stamped = program
  .getSourceFiles()
  .filter(isInLib)
  .flatMap(({ statements }) =>
    statements.filter(
      (each) => ts.isInterfaceDeclaration(each) || ts.isClassDeclaration(each) || ts.isTypeAliasDeclaration(each),
    ),
  )
  .map((declaration) => checker.getTypeAtLocation(declaration))
  .filter((type) => type.getProperty('beanfold') && type.getProperty('format'))

/** Only a class's own code reads its private fields, and phantom fields do not exist at run time. */
const isShared = ({ name, declarations = [] }: ts.Symbol) =>
  !/^(~|#|__@)/.test(name) &&
  declarations.some((each) => isInLib(each) && !(ts.getCombinedModifierFlags(each) & ts.ModifierFlags.Private))

/**
 * The field names of every stamped value, and of all that its fields and functions lead to. Rules, selectors and scopes
 * carry code, which reads the plans, nodes and frames of whichever copy of the package runs it.
 */
function sharedShapes() {
  const lines = new Set<string>()
  const types = new Set(stamped)
  const seen = new Set<ts.Symbol>()
  for (const type of types) {
    if (type.isUnionOrIntersection()) type.types.forEach((each) => types.add(each))
    if (!(type.flags & ts.TypeFlags.Object)) continue
    if ((type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference)
      checker.getTypeArguments(type as ts.TypeReference).forEach((each) => types.add(each))
    const symbol = type.getSymbol()
    if (!symbol?.declarations?.some(isInLib) || seen.has(symbol)) continue
    seen.add(symbol)
    const fields = type.getProperties().filter(isShared)
    const name = (type.aliasSymbol ?? symbol).name.replace(/^__.*/, '(unnamed)')
    if (fields.length)
      lines.add(
        `${name}: ${fields
          .map(({ name }) => name)
          .sort()
          .join(' ')}`,
      )
    // A context is used through its public methods, but for its frame.
    if (name === 'LiveContext') continue
    for (const field of fields) types.add(checker.getTypeOfSymbol(field))
    for (const call of type.getCallSignatures()) {
      types.add(call.getReturnType())
      call.parameters.forEach((parameter) => types.add(checker.getTypeOfSymbol(parameter)))
    }
  }
  return [...lines].sort()
}

test('the data that copies of the package share has the shape that FORMAT stands for', async () => {
  const advice =
    'If the old shape was released, raise FORMAT in lib/errors/arguments.ts. Then update the snapshot with vitest -u.'
  await expect(`FORMAT ${FORMAT}\n\n${sharedShapes().join('\n')}\n`).toMatchFileSnapshot('format.snap', advice)
})
