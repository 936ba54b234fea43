"""Debian's pymodbus as a device: pymodbus-server.py tcp|rtu-tcp PORT, or rtu PATH."""
import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer


async def serve(kind, where):
    tables = {
        "co": ModbusSequentialDataBlock(0, [0] * 100),
        "di": ModbusSequentialDataBlock(0, [at % 2 for at in range(100)]),
        "hr": ModbusSequentialDataBlock(0, [0] * 100),
        "ir": ModbusSequentialDataBlock(0, [1000 + at for at in range(100)]),
    }
    context = ModbusServerContext({7: ModbusSlaveContext(zero_mode=True, **tables)}, single=False)
    if kind == "rtu":
        server = ModbusSerialServer(context, ModbusRtuFramer, port=where, baudrate=19200)
        await server.start()
    else:
        framer = ModbusRtuFramer if kind == "rtu-tcp" else None
        server = ModbusTcpServer(context, framer, address=("127.0.0.1", int(where)))
        serving = asyncio.create_task(server.serve_forever())
        await server.serving
    print("ready", flush=True)
    await (asyncio.Event().wait() if kind == "rtu" else serving)


asyncio.run(serve(*sys.argv[1:]))
