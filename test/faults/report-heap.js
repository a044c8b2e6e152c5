// Preloaded into a gateway. On SIGUSR2 it collects garbage and prints the bytes that stay in the main thread's heap.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
process.on('SIGUSR2', () => {
  collect();
  console.log(`heap ${process.memoryUsage().heapUsed}`);
});
