import type { Tables } from './tables';

export const consoleTables: Tables = () => [];
