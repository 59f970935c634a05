"""A visitor who speaks the browser's protocol, since 30 real browsers would starve the server of its cores."""

import re

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect

PATIENCE = 300


class Client:
    def __init__(self, address, stack):
        self.address, self.elements, self.stack = address, [], stack
        self.query, self.cookie = "", ""
        self.http = stack.enter_context(requests.Session())
        self.http.trust_env = False
        self.http.get(f"{address}/_stcore/health", timeout=PATIENCE)
        self.token = self.http.cookies["_streamlit_xsrf"]
        self._connect()

    def _connect(self):
        self.socket = self.stack.enter_context(
            connect(
                f"{self.address.replace('http', 'ws')}/_stcore/stream",
                subprotocols=["streamlit"],
                origin=self.address,
                additional_headers={"Cookie": self.cookie},
                proxy=None,
                max_size=None,
                ping_interval=None,
                open_timeout=PATIENCE,
            )
        )

    def reload(self):
        self.socket.close()
        self._connect()

    def _messages(self, request):
        self.socket.send(request.SerializeToString())
        while True:
            yield ForwardMsg.FromString(self.socket.recv(PATIENCE))

    def run(self, page, *changes):
        request = BackMsg()
        request.rerun_script.page_name, request.rerun_script.query_string = page, self.query
        request.rerun_script.widget_states.widgets.extend(changes)
        for message in self._messages(request):
            match message.WhichOneof("type"):
                case "new_session":
                    self.session, self.elements = message.new_session.initialize.session_id, []
                case "delta" if message.delta.HasField("new_element"):
                    self.elements.append(message.delta.new_element)
                case "page_info_changed":
                    self.query = message.page_info_changed.query_string
                case "script_finished" if message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                    for html in self.shown("html"):
                        self.cookie = next(iter(re.findall(r"ceacore-\w+=\w+", html.body)), self.cookie)
                    return

    def shown(self, kind):
        return [getattr(element, kind) for element in self.elements if element.HasField(kind)]

    def upload(self, page, name, content):
        request = BackMsg()
        request.file_urls_request.session_id = self.session
        request.file_urls_request.file_names.append(name)
        answer = next(x for x in self._messages(request) if x.HasField("file_urls_response"))
        urls = answer.file_urls_response.file_urls[0]
        self.http.put(
            self.address + urls.upload_url,
            files={name: (name, content)},
            headers={"X-Xsrftoken": self.token},
            timeout=PATIENCE,
        ).raise_for_status()
        change = WidgetState(id=self.shown("file_uploader")[0].id)
        change.file_uploader_state_value.uploaded_file_info.add(
            name=name, size=len(content), file_id=urls.file_id, file_urls=urls
        )
        self.run(page, change)

    def type(self, page, label, number):
        box = next(box for box in self.shown("number_input") if box.label == label)
        self.run(page, WidgetState(id=box.id, double_value=number))
