'use strict';
// The rules for sockets. A thread may listen on TCP, and may connect to where it listens itself.

const { getSystemErrorName } = require('node:util');
const { binding } = require('../binding.js');
const { NAMED_PIPE, write } = require('./files.js');
const { exists, IS_WINDOWS, realPath } = require('./paths.js');
const { each, enforce, harmless, ofClass } = require('./rules.js');

const { apply } = Reflect;
const LOCAL = /^(?:(?:::ffff:)?127(?:\.\d+){3}|0\.0\.0\.0|::1?)$/i;

/** @param {any} tcp The binding. */
function tcpRules(tcp) {
  const { TCP, constants } = tcp;
  const { bind, bind6, getsockname } = TCP.prototype;
  /** @type {Set<object>} */
  const listeners = new Set();
  /** @type {WeakSet<object>} Those whose port another program has too, on another address. */
  const shared = new WeakSet();

  /** @param {number} port */
  const listenersOn = (port) =>
    [...listeners].filter((handle) => {
      const name = { port: 0 };
      if (apply(getsockname, handle, [name]) !== 0) listeners.delete(handle);
      return name.port === port;
    });

  /**
   * macOS and Windows let a server have `*:3000` while another has `127.0.0.1:3000`, which then gets the calls.
   * Any system lets one have `127.0.0.1:3000`, and another `[::1]:3000`, and `localhost` is both.
   * @param {number} port
   */
  const isTaken = (port) =>
    ['127.0.0.1', '0.0.0.0', '::1', '::'].some((address) => {
      const probe = new TCP(constants.SOCKET);
      // libuv keeps this error for the call after `bind`.
      const error =
        apply(address.includes(':') ? bind6 : bind, probe, [address, port, 0]) || apply(getsockname, probe, [{}]);
      probe.close();
      return error !== 0 && getSystemErrorName(error) === 'EADDRINUSE';
    });

  return {
    ...harmless('TCPConnectWrap'),
    ...ofClass('TCP', {
      ...harmless(`getpeername getsockname getTypeOfService open reset setKeepAlive setNoDelay setSimultaneousAccepts
        setTypeOfService`),
      ...each('bind bind6', ([, port], handle) => {
        if (port && listenersOn(port).length === 0 && isTaken(port)) shared.add(handle);
      }),
      ...each('listen', (_, handle) => void listeners.add(handle)),
      ...each('connect connect6', ([, address, port]) => {
        const own = LOCAL.test(address) ? listenersOn(port) : [];
        if (own.length > 0 && !own.some((handle) => shared.has(handle))) return undefined;
        return `to connect to ${address.includes(':') ? `[${address}]` : address}:${port}`;
      }),
    }),
  };
}

/** @param {import('./rules.js').Policy} policy */
function pipeRules(policy) {
  /**
   * tsx's command listens in its cache, where its child calls it.
   * @param {string} name
   */
  const isInCache = (name) =>
    !name.startsWith('\0') && !write(IS_WINDOWS ? name.replace(NAMED_PIPE, '') : name, policy);
  const listens = `to listen on a ${IS_WINDOWS ? 'named pipe' : 'Unix socket'}`;
  return {
    ...harmless('PipeConnectWrap'),
    ...ofClass('Pipe', {
      ...harmless('listen open setPendingInstances'),
      ...each('fchmod', () => listens),
      ...each('bind', ([name]) => !isInCache(name) && listens),
      ...each('connect', ([, name]) => {
        if (isInCache(name)) return undefined;
        if (IS_WINDOWS) return `to connect to ${name}`;
        return name.startsWith('\0')
          ? 'to connect to a Unix socket'
          : exists(name) && `to connect to ${realPath(name)}`;
      }),
    }),
  };
}

const UDP_RULES = {
  ...harmless('SendWrap'),
  ...ofClass('UDP', {
    ...harmless(`bufferSize disconnect getpeername getSendQueueCount getSendQueueSize getsockname recvStop setBroadcast
      setMulticastInterface setMulticastLoopback setMulticastTTL setTTL`),
    ...each(
      `addMembership addSourceSpecificMembership bind bind6 connect connect6 dropMembership
        dropSourceSpecificMembership open recvStart send send6`,
      () => 'to use UDP',
    ),
  }),
};

const asksDns = () => 'to look up a name in the DNS';
const DNS_RULES = {
  ...harmless('canonicalizeIP convertIpv6StringToBuffer GetAddrInfoReqWrap GetNameInfoReqWrap QueryReqWrap strerror'),
  ...each('getaddrinfo', ([, name]) => name !== 'localhost' && `to look up ${name} in the DNS`),
  ...each('getnameinfo', asksDns),
  ...ofClass('ChannelWrap', {
    ...harmless('cancel getServers setLocalAddress setServers'),
    ...each(
      `getHostByAddr queryA queryAaaa queryAny queryCaa queryCname queryMx queryNaptr queryNs queryPtr querySoa querySrv
        queryTlsa queryTxt`,
      asksDns,
    ),
  }),
};

/** @param {import('./rules.js').Policy} policy */
exports.guardNetwork = (policy) => {
  const all = {
    tcp_wrap: tcpRules(binding('tcp_wrap')),
    pipe_wrap: pipeRules(policy),
    udp_wrap: UDP_RULES,
    cares_wrap: DNS_RULES,
  };
  for (const [name, rules] of Object.entries(all)) enforce(name, binding(name), rules, policy, { hasClasses: true });
};
