import Ajv, { type ErrorObject, type Options, type SchemaObject, type ValidateFunction } from 'ajv';
import addFormats from 'ajv-formats';
import Ajv2019 from 'ajv/dist/2019';
import Ajv2020 from 'ajv/dist/2020';
import { messageOf, OptionError } from '../model/errors';
import { compilePattern } from '../rules/patterns';
import { Refusal } from './refusal';

const PLACE = 'JSON Schema';
const MOST_ERRORS = 20;

// Senders choose the text that a pattern runs on, so it must not be one that can backtrack for ever.
const regExp = Object.assign(
  (pattern: string) => {
    const matches = compilePattern(pattern, 'pattern');
    return { test: (text: string) => matches(text) === true, toString: () => pattern };
  },
  { code: 'compilePattern' },
);

/** A check that throws a `Refusal` with the paths at fault. */
export function compilePayloadSchema(text: string): (payload: unknown) => void {
  const validate = validatorOf(text);
  return (payload) => {
    if (validate(payload)) return;
    const errors = (validate.errors ?? []).slice(0, MOST_ERRORS).map(faultOf);
    validate.errors = null;
    const [first] = errors;
    const message = `The payload does not fit the schema: ${first?.path || 'it'} ${first?.message}.`;
    throw new Refusal('schema-mismatch', message, { errors });
  };
}

function validatorOf(text: string): ValidateFunction {
  try {
    const schema = JSON.parse(text) as SchemaObject;
    if (schema.$async) throw new Error('$async is not supported');
    const draft = String(schema.$schema);
    const Draft = draft.includes('2020-12') ? Ajv2020 : draft.includes('2019-09') ? Ajv2019 : Ajv;
    const options: Options = {
      allErrors: true,
      ownProperties: true,
      logger: false,
      code: { regExp },
    };
    return addFormats(new Draft(options)).compile(schema);
  } catch (error) {
    throw new OptionError(PLACE, messageOf(error));
  }
}

/** Points at a missing or unwanted field itself, and not at the object that holds it. */
function faultOf({ instancePath, params, message = '' }: ErrorObject): {
  path: string;
  message: string;
} {
  const { missingProperty, additionalProperty } = params as Record<string, string | undefined>;
  const field = missingProperty ?? additionalProperty;
  if (field === undefined) return { path: instancePath.slice(0, 200), message };
  const path = `${instancePath}/${field.replaceAll('~', '~0').replaceAll('/', '~1')}`;
  return { path: path.slice(0, 200), message: missingProperty ? 'is missing' : 'is not allowed' };
}
