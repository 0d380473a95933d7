'use strict';
// Turns the templates and styles that a component names into calls of `require`, for `sources.js` to answer.

/** The start of such a specifier. After it come the kind, a colon, and a file's name or the text of a style. */
const RESOURCE = 'component-resource:';

/**
 * Whether `callee` is Angular's `Component`, under whatever name the file has imported it.
 * @param {any} ts
 * @param {any} callee
 * @param {any} source
 */
function isComponent(ts, callee, source) {
  const imports = source.statements.filter(
    (/** @type {any} */ node) => ts.isImportDeclaration(node) && node.moduleSpecifier.text === '@angular/core',
  );
  return imports.some((/** @type {any} */ { importClause }) => {
    const { name, elements = [] } = importClause?.namedBindings ?? {};
    if (ts.isPropertyAccessExpression(callee))
      return callee.name.text === 'Component' && name && callee.expression.text === name.text;
    return elements.some(
      (/** @type {any} */ one) => one.name.text === callee.text && (one.propertyName ?? one.name).text === 'Component',
    );
  });
}

/**
 * @param {any} ts
 * @param {any[]} properties Those of a component's metadata.
 */
function inline(ts, properties) {
  const { factory } = ts;
  /** @type {(kind: string, node: any) => any} */
  const required = (kind, node) =>
    ts.isStringLiteralLike(node) && node.text
      ? factory.createCallExpression(factory.createIdentifier('require'), undefined, [
          factory.createStringLiteral(`${RESOURCE}${kind}:${node.text}`),
        ])
      : node;
  /** @type {Record<string, any[]>} */
  const styles = { 'inline-style': [], style: [] };
  const kept = properties.flatMap((property) => {
    const [name, value] = [ts.isPropertyAssignment(property) && property.name.text, property.initializer];
    if (name === 'templateUrl' && ts.isStringLiteralLike(value) && value.text)
      return [factory.createPropertyAssignment('template', required('template', value))];
    if (!['styles', 'styleUrl', 'styleUrls'].includes(name)) return [property];
    if (!ts.isArrayLiteralExpression(value) && !ts.isStringLiteralLike(value)) return [property];
    const kind = name === 'styles' ? 'inline-style' : 'style';
    styles[kind].push(...(value.elements ?? [value]).map((/** @type {any} */ one) => required(kind, one)));
    return [];
  });
  const all = Object.values(styles).flat();
  if (all.length > 0) kept.push(factory.createPropertyAssignment('styles', factory.createArrayLiteralExpression(all)));
  return kept;
}

/**
 * A transformer for TypeScript's `emit`.
 * @param {any} ts
 */
const inlineResources = (ts) => (/** @type {any} */ context) => (/** @type {any} */ source) => {
  const { factory } = ts;
  /** @type {(node: any) => any} */
  const visit = (node) => {
    const call = ts.isDecorator(node) && ts.isCallExpression(node.expression) && node.expression;
    const metadata = call && isComponent(ts, call.expression, source) && call.arguments[0];
    if (!metadata || !ts.isObjectLiteralExpression(metadata)) return ts.visitEachChild(node, visit, context);
    const inlined = factory.updateObjectLiteralExpression(metadata, inline(ts, [...metadata.properties]));
    return factory.updateDecorator(
      node,
      factory.updateCallExpression(call, call.expression, call.typeArguments, [inlined]),
    );
  };
  return ts.visitEachChild(source, visit, context);
};

module.exports = { inlineResources, RESOURCE };
