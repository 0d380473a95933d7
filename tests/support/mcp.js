// An MCP server, which ends with its test.
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { BINARY } from './project.js';

/** A client of the official SDK, which holds each answer to its tool's schema. */
export async function connect(t, cwd, args = []) {
  const client = new Client({ name: 'test', version: '1' });
  const transport = new StdioClientTransport({ command: BINARY, args: ['mcp', ...args], cwd, env: process.env });
  await client.connect(transport);
  t.after(() => client.close());
  const { tools } = await client.listTools();
  const call = (name, values = {}, options) => client.callTool({ name, arguments: values }, undefined, options);
  return { client, tools, call, pid: transport.pid };
}
