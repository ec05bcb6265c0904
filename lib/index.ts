// Declarations that a user's compiler emits have to name these, also where fp-ts is not among the user's own packages.
export type { Either, Left, Right } from 'fp-ts/Either'
export type { None, Option, Some } from 'fp-ts/Option'

export { BeanError, isBeanError, type ErrorCode, type Problem } from './errors/bean-error'
export { WiringError } from './errors/wiring-error'

export { generic, subtypeOf, type, type TypeOf } from './keys/generic'
export type { ClassId, GenericId, LooseClassId, ValueOf } from './keys/inference'
export {
  labelOf,
  type AnyKey,
  type CallableClass,
  type Class,
  type Codec,
  type Key,
  type Token,
  type Wildcard,
} from './keys/key'
export type { Lifetime, Scope } from './keys/scope'
export { Any } from './keys/subtyping'
export { tag } from './keys/make-tag'
export {
  type AnyTag,
  type AppliedTag,
  type NoAttributes,
  type Tag,
  type TagCondition,
  type Tagging,
  type TagQuery,
} from './keys/tag'
export { token, type UnfinishedToken } from './keys/token'

export { bean, type Bean, type UnfinishedBean, type FactoryBean } from './definitions/bean'
export { attributesOf, type BeanInfo } from './definitions/bean-info'
export {
  isFactoryDereference,
  isGeneratedBeanName,
  originalBeanName,
  transformedBeanName,
} from './definitions/bean-names'
export type { BeanOptions } from './definitions/bean-options'
export { absent, moduleTagged, not, present, profile, type Condition } from './definitions/condition'
export type { Filter } from './definitions/filter'
export type { Complete, MissingBeans, OpenModule, Resolved } from './definitions/inference'
export { combine, defineModule, emptyModule, type Module, type ModuleOptions, type Part } from './definitions/module'
export type { Provider } from './definitions/provider'
export type { Rule } from './definitions/rule'
export type { Dependency, Selector, TaggedBean } from './definitions/selector'
export type { UnfinishedSharedBean } from './definitions/shared-bean'
export { supply, type Supply } from './definitions/supply'

export { decorate, type DecoratorOptions, type UnfinishedDecorator } from './plan/rules/decorate'
export { derive, type DerivedFrom } from './plan/rules/derive'
export { family } from './plan/rules/family'
export { override } from './plan/rules/override'
export { replaceModule } from './plan/rules/replace-module'
export { slice } from './plan/rules/slice'
export { when } from './plan/rules/when'
export { without } from './plan/rules/without'

export type { CloseOptions } from './context/api/close-options'
export type { Context } from './context/api/context'
export type { BeanEvent } from './context/state/events'
export { fromInstances } from './context/api/from-instances'
export { mapOf } from './context/api/map-of'
export { providerOf } from './context/api/provider-of'
export { bootstrap, resolve, resolveOrThrow } from './context/api/resolve'
export type { ResolveOptions } from './context/api/root'
export type { StartOptions } from './context/api/start'
export { scope } from './context/scopes/scope'
export { deferred } from './context/selectors/deferred'
export { all, taggedWith } from './context/selectors/lists'
export { abortSignal, ownContext, self, startSignal } from './context/selectors/own'
export { provider } from './context/selectors/provider'
export { scopedProxy, type ProxySelector } from './context/selectors/scoped-proxy'
export { one, optional, orUndefined } from './context/selectors/single'
export { struct } from './context/selectors/struct'

// No one writes these. The declarations that a compiler emits for a user's generic helper have to name them.
export type { ArgsOf, IdsOf, IsUnion, NeedOf } from './keys/inference'
export type { AllNeeds, DependencyNeeds, Mentioned, ModuleOf, OneOf, ProvidesOf } from './definitions/inference'
export type { Unfinished } from './definitions/shared-bean'
