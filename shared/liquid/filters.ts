import { filters as liquidjsFilters, type FilterImplOptions } from 'liquidjs';
import { MOST_FILTERED_ELEMENTS } from './limits';

type FilterHandler = Extract<FilterImplOptions, (...values: never[]) => unknown>;

// Shopify's standard filters. liquidjs's others can run expressions from data, or nest arrays without bound.
const STANDARD =
  `abs append at_least at_most base64_decode base64_encode capitalize ceil compact concat
  date default divided_by downcase escape escape_once find find_index first floor has hmac_sha256 join
  json last lstrip map minus modulo newline_to_br plus prepend raw reject remove remove_first
  remove_last replace replace_first replace_last reverse round rstrip sha256 size slice sort
  sort_natural split strip strip_html strip_newlines sum times truncate truncatewords uniq upcase
  url_decode url_encode where`.split(/\s+/);

export const FILTERS: Record<string, FilterHandler> = Object.fromEntries(
  STANDARD.map((name) => {
    const filter = liquidjsFilters[name] as FilterImplOptions;
    return [name, bounded(name, typeof filter === 'function' ? filter : filter.handler)];
  }),
);

function bounded(name: string, handler: FilterHandler): FilterHandler {
  return function (input: unknown, ...parameters: unknown[]): unknown {
    this.context.renderLimit.check(performance.now());
    if (Array.isArray(input) && input.length > MOST_FILTERED_ELEMENTS) {
      throw new Error(`"${name}" stopped at the limit of ${MOST_FILTERED_ELEMENTS} elements`);
    }
    return handler.call(this, input, ...parameters);
  };
}
