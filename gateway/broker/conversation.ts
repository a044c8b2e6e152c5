export type { Arrival, Verdict } from './policy.js';
