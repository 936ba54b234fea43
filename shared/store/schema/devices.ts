import type { Tables } from './tables';

export const devicesTables: Tables = () => [];
