import type { Tables } from './tables';

export const rulesTables: Tables = () => [];
